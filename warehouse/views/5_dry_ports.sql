-- One row for each point of the λ/ν grid, each alternative and the previous design. Figures are means over the scenarios.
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
    status,
    gap,
    objective,
    dry_ports,                 -- The ids of the open dry ports
    open_dry_ports,            -- KPI: Open dry ports (count)
    links_used,                -- KPI: Links that carry boxes (count)
    cost,                      -- KPI: Design cost plus expected operating cost (currency)
    cost_deviation,            -- KPI: Mean absolute deviation of cost across scenarios (currency)
    padding,                   -- KPI: Money that the objective counts as wasted in cheap scenarios (currency)
    service_level,             -- KPI: Boxes served in their own period (share, 0 to 1)
    service_level_imports,     -- KPI: Imports served in their own period (share, 0 to 1)
    service_level_exports,     -- KPI: Exports served in their own period (share, 0 to 1)
    fill_rate,                 -- KPI: Customer-periods served on time and in full, both ways together (share, 0 to 1)
    fill_rate_imports,         -- KPI: Customer-periods whose imports were on time and in full (share, 0 to 1)
    fill_rate_exports,         -- KPI: Customer-periods whose exports were on time and in full (share, 0 to 1)
    backlog_share_imports,     -- KPI: Backlog summed over periods (share of imports)
    backlog_share_exports,     -- KPI: Backlog summed over periods (share of exports)
    rejected_share_imports,    -- KPI: Rejected (share of imports)
    rejected_share_exports,    -- KPI: Rejected (share of exports)
    inventory_turnover,        -- KPI: Empties sent out of dry ports over their mean stock (times in the horizon)
    stochastic_solution_value, -- KPI: What the design that is best for mean demand would cost more (currency)
    validation_lower,          -- KPI: Lower confidence bound on the true optimum (currency)
    validation_upper,          -- KPI: Upper confidence bound on the true optimum (currency)
    box_km,                    -- KPI: Boxes times the km that they travel; NULL if a lane in use has no km (box-km)
    co2_kg,                    -- KPI: CO₂ of all moves (kg)
    label,                     -- design for a point of the grid, alternative or previous
    rank,                      -- An alternative's place among the cheapest sets of open dry ports, from 2
    handling_cost,             -- KPI: Boxes entering and leaving dry ports (currency)
    opening_cost,              -- KPI: Opening the dry ports that do not exist yet (currency)
    closing_cost,              -- KPI: Closing those that exist (currency)
    carbon_cost                -- KPI: The part of the lanes' cost that is the price of carbon (currency)
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN opened USING (run_id, solution_id)
WHERE model = 'dry_ports';

-- The links that each design opens. The origin is the end nearer the sea.
CREATE OR REPLACE VIEW links AS SELECT
    solution_id,
    origin,
    destination,
    cost,              -- Cost of opening it (currency)
    boxes              -- Expected flow, both ways and over the horizon (boxes)
FROM stored.links;

-- Expected stock, leasing, backlog and rejections by site and period.
CREATE OR REPLACE VIEW site_periods AS SELECT
    solution_id,
    site,
    period,
    stock,             -- Empties held at the period's end (boxes)
    leased,            -- Taken on lease (boxes)
    returned,          -- Returned from lease (boxes)
    on_lease,          -- On lease at the period's end (boxes)
    imported,          -- Empties imported by sea (boxes)
    exported,          -- Empties exported by sea (boxes)
    backlog_imports,   -- Imports owed at the period's end (boxes)
    backlog_exports,   -- Exports owed at the period's end (boxes)
    rejected_imports,  -- Imports turned away (boxes)
    rejected_exports   -- Exports turned away (boxes)
FROM stored.site_periods;

-- Each design's cost and KPIs in each scenario.
CREATE OR REPLACE VIEW scenario_kpis AS SELECT
    solution_id,
    scenario,          -- The scenario's name
    probability,       -- Its chance (share, 0 to 1)
    kpi,
    value
FROM stored.scenario_kpis;

-- Every scenario's flows, where store_scenario_flows asks for them.
CREATE OR REPLACE VIEW scenario_flows AS SELECT
    solution_id,
    scenario,
    origin,
    destination,
    mode,
    cargo,
    period,
    boxes,             -- How many (boxes)
    cost               -- What they cost in all (currency)
FROM stored.scenario_flows;

-- How the bounds closed.
CREATE OR REPLACE VIEW benders_iterations AS SELECT
    solution_id,
    iteration,         -- The iteration, from 1
    lower_bound,       -- No design is better than this (currency)
    upper_bound,       -- The best design so far (currency)
    subproblems,       -- Linear programs solved for this case so far (count)
    elapsed            -- Time spent on it so far (seconds)
FROM stored.benders_iterations;

-- Statistical bounds on the optimum under the true distribution of demand.
CREATE OR REPLACE VIEW validation_rounds AS SELECT
    solution_id,
    round,             -- The round, from 1
    sample_size,       -- Scenarios in each replication (count)
    replications,      -- Independent samples solved (count)
    lower_bound,       -- Lower confidence bound (currency)
    upper_bound,       -- Upper confidence bound (currency)
    statistical_gap,   -- The distance between them (share of the upper)
    dry_ports,         -- The dry ports of the design behind the upper bound
    approximate        -- Whether the bounds are approximate, as they are for λ above 0
FROM stored.validation_rounds;
