-- Each depot or dry port forced the other way than in the explained plan, and the rest chosen again.
CREATE OR REPLACE VIEW site_values AS SELECT
    run_id,
    variant,
    site,
    open,             -- Whether the explained plan opens it
    cost_if_flipped,  -- The least cost then, which for dry ports is the objective; NULL if there is no plan (currency)
    cost_if_flipped - objective AS extra_cost,  -- What that is above the explained plan's (currency)
    flipped_bound,    -- The proven limit below which that cost cannot be (currency)
    flipped_status,   -- optimal, feasible, infeasible or no_plan
    flipped_sites,    -- The ids of the sites that are then open, each with its size after a colon unless that is its own
    model,
    solution_id
FROM stored.site_values JOIN stored.solutions USING (run_id, solution_id);

-- Each open site of the explained plan lost while its fixed cost runs on, and no other opened.
CREATE OR REPLACE VIEW outages AS SELECT
    run_id,
    variant,
    site,
    extra_cost,      -- Above the explained plan's cost. Depots' unserved boxes cost nothing, and dry ports' cost ν (currency)
    boxes_unserved,  -- Imports and exports that cannot be served; for dry ports, all expected rejections (boxes)
    coalesce(cost_of_loss, extra_cost) AS cost_of_loss,  -- The same cost, without what the lapse of minimums and single sourcing saves by itself (currency)
    model,
    solution_id
FROM stored.outages JOIN stored.solutions USING (run_id, solution_id);

-- What each customer costs to serve, in the depots' named cases. A plan's rows add up to its cost.
CREATE OR REPLACE VIEW customer_costs AS SELECT
    run_id,
    variant,
    label,
    solution_id,
    customer,     -- The customer's id; NULL for what no customer bears, such as closing costs
    boxes,        -- Its imports plus exports (boxes a year)
    lane_cost,    -- Its own lanes, and half of each street turn (currency a year)
    shared_cost,  -- Its share, by moves, of its depots' costs and their lanes to seaports (currency a year)
    cost,         -- The two together (currency a year)
    cost / nullif(boxes, 0) AS cost_per_box  -- That, for each of its boxes (currency)
FROM stored.customer_costs JOIN stored.solutions USING (run_id, solution_id);

-- The cheapest sets of open sites, where the setting alternatives asks for them. Rank 1 is the explained plan.
CREATE OR REPLACE VIEW alternatives AS
WITH firsts AS (
    SELECT run_id, variant, model, min(own.solution_id) AS first_id, arg_min(own.objective, own.solution_id) AS least
    FROM stored.solutions AS own JOIN stored.solutions AS second USING (run_id, variant, model)
    WHERE second.rank = 2 AND own.risk_weight IS NOT DISTINCT FROM second.risk_weight
      AND own.rejection_cost IS NOT DISTINCT FROM second.rejection_cost
    GROUP BY run_id, variant, model
), opened AS (
    SELECT solution_id, string_agg(concat_ws(':', site, size), ' ' ORDER BY site) AS sites
    FROM stored.open_sites GROUP BY solution_id
)
SELECT
    run_id,
    variant,
    coalesce(rank, 1) AS rank,        -- Its place, from 1
    objective,
    objective - least AS extra_cost,  -- What that is above the first's (currency)
    sites,                            -- The ids of its open sites, each with its size after a colon unless that is its own
    status,
    gap,
    model,
    solution_id
FROM stored.solutions JOIN firsts USING (run_id, variant, model) LEFT JOIN opened USING (solution_id)
WHERE rank IS NOT NULL OR solution_id = first_id;
