-- One row for each markdown policy tried.
CREATE OR REPLACE VIEW pricing_plans AS
WITH figures AS (SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id)
SELECT
    run_id,
    solution_id,
    variant,
    status,
    profile,
    elasticity,
    age_sensitivity,
    markdown_speed,
    sales,                   -- KPI: Sold (units)
    waste,                   -- KPI: Thrown away (units)
    revenue,                 -- KPI: Takings (currency)
    mean_age_sold,           -- KPI: Mean age of what is sold (the unit of shelf_life)
    on_front,                -- KPI: 1 if no other speed of this case has both more revenue and less waste, else 0
    halving_speed,           -- KPI: The least γ that halves this case's waste; NULL if none does
    halving_revenue_loss     -- KPI: The revenue that it costs against no markdown; negative for a gain (currency)
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id)
WHERE model = 'pricing';

-- Sales, revenue and waste by age and by time.
CREATE OR REPLACE VIEW pricing_curves AS SELECT
    solution_id,
    axis,              -- age or time
    bin_start,         -- Where the interval begins (the unit of shelf_life)
    bin_end,           -- Where it ends (the unit of shelf_life)
    sales,             -- Sold in it (units)
    revenue,           -- Taken in it (currency)
    waste              -- Thrown away in it (units)
FROM stored.pricing_curves;
