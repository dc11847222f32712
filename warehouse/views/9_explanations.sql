-- Each row says what one depot or dry port is worth to a plan. The site is flipped, from open to closed or the reverse, and the other sites are chosen again.
CREATE OR REPLACE VIEW site_values AS SELECT
    run_id,
    variant,
    site,
    open,             -- This is true if the plan that is being explained opens the site.
    cost_if_flipped,  -- This is the least cost with the site flipped (currency). For dry ports it is the objective. It is NULL if there is then no plan.
    cost_if_flipped - objective AS extra_cost,  -- Flipping the site costs this much more than the plan that is being explained (currency).
    flipped_bound,    -- It is proven that no plan with the site flipped costs less than this (currency).
    flipped_status,   -- The search with the site flipped ended as optimal, feasible, infeasible, no_plan or failed.
    flipped_sites,    -- These sites are open once the site is flipped. A site at another size than its own is written as id:size.
    model,
    solution_id       -- This is the id of the plan that is being explained.
FROM stored.site_values JOIN stored.solutions USING (run_id, solution_id);

-- Each row says what happens if a plan loses one of its open sites. The site's fixed cost is still paid, and no other site opens.
CREATE OR REPLACE VIEW outages AS SELECT
    run_id,
    variant,
    site,
    extra_cost,      -- The outage adds this much to the plan's cost (currency). An unserved box costs nothing for depots, and rejection_cost for dry ports.
    boxes_unserved,  -- This many boxes of imports and exports cannot be served. For dry ports, it counts all the expected rejections.
    coalesce(cost_of_loss, extra_cost) AS cost_of_loss,  -- Minimums and single sourcing are dropped in an outage, which can save money. This is extra_cost without that saving (currency).
    model,
    solution_id      -- This is the id of the plan that is being explained.
FROM stored.outages JOIN stored.solutions USING (run_id, solution_id);

-- Each row says what one customer costs to serve in a depot plan. A plan's rows add up to its cost. Fronts and compromises have no rows.
CREATE OR REPLACE VIEW customer_costs AS SELECT
    run_id,
    variant,
    label,
    solution_id,
    customer,     -- This is the customer's id. It is NULL in the row for costs that no customer bears, such as closing costs.
    boxes,        -- The customer imports and exports this many boxes a year in all.
    lane_cost,    -- This is the cost of the customer's own lanes, plus half of each of its street turns (currency a year).
    shared_cost,  -- This is the customer's share, by moves, of the costs of its depots and of their lanes to seaports (currency a year).
    cost,         -- This is lane_cost plus shared_cost (currency a year).
    cost / nullif(boxes, 0) AS cost_per_box  -- This is the cost divided by the customer's boxes (currency).
FROM stored.customer_costs JOIN stored.solutions USING (run_id, solution_id);

-- Each row is one of the cheapest sets of open sites. There are rows only if the setting alternatives asks for them.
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
    coalesce(rank, 1) AS rank,  -- This is the set's place among the cheapest. Rank 1 is the plan that is being explained.
    objective,
    objective - least AS extra_cost,  -- The objective is this much above that of rank 1 (currency).
    sites,                      -- These are the ids of the open sites. A site at another size than its own is written as id:size.
    status,                     -- This is optimal, feasible (a plan that is not proven best), infeasible, no_plan (time ran out) or failed.
    gap,
    model,
    solution_id
FROM stored.solutions JOIN firsts USING (run_id, variant, model) LEFT JOIN opened USING (solution_id)
WHERE rank IS NOT NULL OR solution_id = first_id;
