-- Each row is one markdown policy that was tried, with a column for each main figure.
CREATE OR REPLACE VIEW pricing_plans AS
WITH figures AS (SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id)
SELECT
    run_id,
    solution_id,
    variant,
    status,               -- This is feasible for a markdown that was worked out, because markdowns are evaluated and not optimised.
    profile,
    elasticity,
    age_sensitivity,
    markdown_speed,
    sales,                -- KPI: This many units are sold.
    waste,                -- KPI: This many units are thrown away.
    revenue,              -- KPI: The sales bring in this much (currency).
    mean_age_sold,        -- KPI: This is the mean age of the units when they are sold, in the unit of shelf_life.
    on_front,             -- KPI: This is 1 if no other markdown speed of the same case has both more revenue and less waste, and otherwise 0.
    halving_speed,        -- KPI: This is the lowest markdown speed that halves the case's waste. It is NULL if no speed does.
    halving_revenue_loss  -- KPI: Halving the waste loses this much revenue, compared with no markdown (currency). A negative loss is a gain.
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id)
WHERE model = 'pricing';

-- Each row gives a markdown policy's sales, revenue and waste in one interval of age or of time.
CREATE OR REPLACE VIEW pricing_curves AS SELECT
    solution_id,
    axis,       -- This says whether the interval is one of age or of time.
    bin_start,  -- The interval begins here, in the unit of shelf_life.
    bin_end,    -- The interval ends here, in the unit of shelf_life.
    sales,      -- This many units are sold in the interval.
    revenue,    -- The sales in the interval bring in this much (currency).
    waste       -- This many units are thrown away in the interval.
FROM stored.pricing_curves;
