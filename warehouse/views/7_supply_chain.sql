-- Each row is one plan on a supply chain's Pareto front, with a column for each main figure.
CREATE OR REPLACE VIEW supply_chain_plans AS
WITH figures AS (
    SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id
), opened AS (
    SELECT run_id, solution_id, string_agg(site, ' ' ORDER BY site) AS facilities FROM stored.open_sites GROUP BY ALL
)
SELECT
    run_id,
    solution_id,
    variant,
    status,           -- This is optimal, feasible (a plan that is not proven best), infeasible, no_plan (time ran out) or failed.
    gap,
    impact_limit,     -- The plan's CO₂ had to stay within this limit (kg).
    facilities,       -- These are the ids of the open suppliers, plants and warehouses.
    open_facilities,  -- KPI: The plan opens this many facilities.
    cost,             -- KPI: This is the sum of the fixed and transport costs (currency).
    fixed_cost,       -- KPI: This is the fixed cost of the open facilities (currency).
    transport_cost,   -- KPI: This is the cost of all moves (currency).
    co2_kg            -- KPI: The facilities and the transport together emit this much CO₂ (kg).
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN opened USING (run_id, solution_id)
WHERE model = 'supply_chain';
