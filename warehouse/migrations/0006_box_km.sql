-- The KPI box_km is a row of stored.kpis, so no table changes. The views are made anew after every migration, and
-- that gives the wide views of an older warehouse their new columns.
COMMENT ON TABLE stored.kpis IS 'Every figure of every plan, a row each. The wide views pivot them.';
