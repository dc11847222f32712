-- Each row is one dry-port plan: for one risk weight and rejection cost, an alternative, or the previous design. Figures are means over the scenarios.
CREATE OR REPLACE VIEW dry_port_plans AS
WITH figures AS (
    SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id
), opened AS (
    SELECT run_id, solution_id, string_agg(site, ' ' ORDER BY site) AS dry_ports FROM stored.open_sites GROUP BY ALL
)
SELECT
    run_id,
    solution_id,
    variant,
    risk_weight,
    rejection_cost,
    status,                     -- This is optimal, feasible (a plan that is not proven best), infeasible, no_plan (time ran out) or failed.
    gap,
    objective,
    dry_ports,                  -- These are the ids of the open dry ports.
    open_dry_ports,             -- KPI: The plan opens this many dry ports.
    links_used,                 -- KPI: This many links carry boxes.
    cost,                       -- KPI: This is the cost of the design plus the expected cost of operating it (currency).
    cost_deviation,             -- KPI: This is the mean absolute deviation of cost across the scenarios (currency).
    padding,                    -- KPI: The objective counts this much as wasted in cheap scenarios, to make costs more even. No plan spends it (currency).
    service_level,              -- KPI: This share of the boxes is served in the period in which they are due (0 to 1).
    service_level_imports,      -- KPI: This share of the imports is served in the period in which they are due (0 to 1).
    service_level_exports,      -- KPI: This share of the exports is served in the period in which they are due (0 to 1).
    fill_rate,                  -- KPI: This share of the customers' periods is served on time and in full, for imports and exports together (0 to 1).
    fill_rate_imports,          -- KPI: In this share of the customers' periods, imports are served on time and in full (0 to 1).
    fill_rate_exports,          -- KPI: In this share of the customers' periods, exports are served on time and in full (0 to 1).
    backlog_share_imports,      -- KPI: This is the backlog of imports, summed over the periods, as a share of all imports.
    backlog_share_exports,      -- KPI: This is the backlog of exports, summed over the periods, as a share of all exports.
    rejected_share_imports,     -- KPI: This share of the imports is turned away.
    rejected_share_exports,     -- KPI: This share of the exports is turned away.
    inventory_turnover,         -- KPI: This is the number of empty boxes that dry ports send out over the horizon, divided by their mean stock.
    stochastic_solution_value,  -- KPI: The objective would be this much worse with the design that is best for mean demand (currency).
    validation_lower,           -- KPI: This is the lower confidence bound on the optimum under the true distribution of demand (currency).
    validation_upper,           -- KPI: This is the upper confidence bound on the optimum under the true distribution of demand (currency).
    box_km,                     -- KPI: This is the sum of boxes times the km that they travel. It is NULL if a lane in use has no km.
    co2_kg,                     -- KPI: All the moves together emit this much CO₂ (kg).
    label,                      -- This is design for the best plan at a risk weight and rejection cost, and otherwise alternative or previous.
    rank,                       -- For an alternative, this is its place among the cheapest sets of open dry ports. The first alternative has rank 2.
    handling_cost,              -- KPI: This is the cost of handling the boxes that enter and leave dry ports (currency).
    opening_cost,               -- KPI: This is the cost of opening dry ports that do not exist yet (currency).
    closing_cost,               -- KPI: This is the cost of closing existing dry ports (currency).
    carbon_cost                 -- KPI: This part of the lanes' cost comes from the setting carbon_price (currency).
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN opened USING (run_id, solution_id)
WHERE model = 'dry_ports';

-- Each row is a link that a dry-port plan opens between two sites.
CREATE OR REPLACE VIEW links AS SELECT
    solution_id,
    origin,       -- This is the id of the site at the end that is nearer the sea.
    destination,  -- This is the id of the site at the other end.
    cost,         -- Opening the link costs this much (currency).
    boxes         -- The link is expected to carry this many boxes over the horizon, in both directions together.
FROM stored.links;

-- Each row gives the expected stock, leasing, backlog and rejections of one site in one period of a dry-port plan.
CREATE OR REPLACE VIEW site_periods AS SELECT
    solution_id,
    site,
    period,            -- This is the period, counted from 1.
    stock,             -- The site holds this many empty boxes at the period's end.
    leased,            -- This many boxes are taken on lease.
    returned,          -- This many boxes are returned from lease.
    on_lease,          -- This many boxes are on lease at the period's end.
    imported,          -- This many empty boxes are imported by sea.
    exported,          -- This many empty boxes are exported by sea.
    backlog_imports,   -- This many boxes of imports are still owed at the period's end.
    backlog_exports,   -- This many boxes of exports are still owed at the period's end.
    rejected_imports,  -- This many boxes of imports are turned away.
    rejected_exports   -- This many boxes of exports are turned away.
FROM stored.site_periods;

-- Each row is one figure of a dry-port plan, such as its cost, in one scenario.
CREATE OR REPLACE VIEW scenario_kpis AS SELECT
    solution_id,
    scenario,     -- This is the scenario's name.
    probability,  -- This is the scenario's probability (0 to 1).
    kpi,
    value         -- This is the figure's value in the scenario. The view dry_port_plans or the model's page in the manual gives the unit.
FROM stored.scenario_kpis;

-- Each row is a movement of boxes in one scenario of a dry-port plan. There are rows only if store_scenario_flows is set.
CREATE OR REPLACE VIEW scenario_flows AS SELECT
    solution_id,
    scenario,
    origin,
    destination,
    mode,
    cargo,
    period,
    boxes,  -- This many boxes move.
    cost    -- Moving all these boxes costs this much (currency).
FROM stored.scenario_flows;

-- Each row is one iteration of Benders decomposition for a dry-port case. The rows show how the two bounds came together.
CREATE OR REPLACE VIEW benders_iterations AS SELECT
    solution_id,
    iteration,    -- This is the iteration, counted from 1.
    lower_bound,  -- It is proven that no design has a lower objective than this (currency).
    upper_bound,  -- This is the objective of the best design so far (currency).
    subproblems,  -- This many linear programs have been solved for the case so far.
    elapsed       -- This many seconds have been spent on the case so far.
FROM stored.benders_iterations;

-- Each row is one round of validating a dry-port plan. It bounds the optimum under the true distribution of demand.
CREATE OR REPLACE VIEW validation_rounds AS SELECT
    solution_id,
    round,            -- This is the round, counted from 1.
    sample_size,      -- Each sample has this many scenarios.
    replications,     -- This many independent samples were solved.
    lower_bound,      -- This is the lower confidence bound on the optimum (currency).
    upper_bound,      -- This is the upper confidence bound on the optimum (currency).
    statistical_gap,  -- This is the distance between the two bounds, as a share of the upper bound.
    dry_ports,        -- The design that gave the upper bound opens these dry ports.
    approximate       -- This is true if the bounds are only approximate, as they are when the risk weight is above 0.
FROM stored.validation_rounds;
