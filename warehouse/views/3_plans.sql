-- One row for each case solved, and for each point of a front or sweep.
CREATE OR REPLACE VIEW solutions AS SELECT
    run_id,
    solution_id,         -- The solution's id: its run's, and a number
    model,
    variant,
    label,               -- The case's name; pareto for a point of a front
    status,              -- optimal, feasible, infeasible, no_plan or failed
    objective,           -- What was optimised, in that objective's unit
    bound,               -- The proven limit on how good a plan can be, in the same unit
    gap,                 -- The distance from objective to bound (share of the objective)
    seconds,             -- Time spent on this solution (seconds)
    message,             -- Why there is no plan, or what to know about this one
    reused_from,         -- The run that solved it, if that was an earlier one
    site_weight,         -- β: the weight of site impact beside transport impact
    impact_limit,        -- The limit on that impact (impact), or on a supply chain's CO₂ (kg)
    membership_floor,    -- α: the least that both memberships of a compromise must reach (0 to 1)
    risk_weight,         -- λ: the weight of the cost's mean absolute deviation
    rejection_cost,      -- ν: the cost of turning a box away (currency)
    budget_risk,         -- α: the risk that a cost is higher than planned (0 to 1)
    storage_confidence,  -- β: the confidence in storage capacities (0 to 1)
    lane_confidence,     -- γ: the confidence in lane capacities (0 to 1)
    profile,             -- The opening stock's shape over age
    elasticity,          -- α: the price elasticity of demand
    age_sensitivity,     -- β: how late in its life a unit loses its appeal
    markdown_speed,      -- γ: how fast the price falls with age
    rank,                -- An alternative's place among the cheapest sets of open sites, from 2
    policy               -- In a replay: plan, threshold, none or foresight
FROM stored.solutions;

-- Every figure of every plan.
CREATE OR REPLACE VIEW kpis AS SELECT
    solution_id,
    kpi,           -- The figure's name
    value          -- Its value, in the unit that the model's wide view or its page in the manual gives
FROM stored.kpis;

-- The depots, dry ports and facilities that each plan opens.
CREATE OR REPLACE VIEW open_sites AS SELECT
    solution_id,
    site,
    throughput,    -- Depots and dry ports: boxes in plus out (moves). Facilities: what they send (units)
    utilisation,   -- Of a depot's flow capacity, a dry port's storage at its peak, or a facility's fullest item (share)
    size           -- The name of a depot's size; NULL for that of its own row
FROM stored.open_sites;

-- What each plan moves. For dry ports these are expectations over the scenarios.
CREATE OR REPLACE VIEW flows AS SELECT
    solution_id,
    origin,
    destination,
    mode,
    period,          -- The period, from 1; for a move, the one in which it leaves
    boxes,           -- How many (boxes; in a supply chain, units)
    cost,            -- What they cost in all (currency)
    km,
    estimated,
    cargo,           -- Dry ports: inbound or outbound for laden boxes, or empty
    container_type,  -- Depots and repositioning: the type of box
    condition,       -- Repositioning: clean or dirty
    arrival_period,  -- Repositioning: the period in which they arrive
    item,            -- Supply chains: the component or product
    voyage           -- Repositioning: the voyage of a ship, train or barge; NULL on a lane
FROM stored.flows;

-- Each Pareto front's measures and knee.
CREATE OR REPLACE VIEW fronts AS SELECT
    run_id,
    model,
    variant,
    site_weight,
    solution_id AS knee_solution_id,  -- The point furthest below the line between the front's two ends
    points,                           -- Distinct non-dominated points (count)
    mean_design_distance,             -- Sites in which two points differ, on average (count)
    distinct_designs,                 -- Different sets of open sites (count)
    lanes_used_share,                 -- Lanes that carry flow, on average (share, 0 to 1)
    triangle_covered_share,           -- Of the triangle between the ends and the ideal point, what the front covers (share)
    extremes_distance                 -- Euclidean distance between the ends, in the objectives' own units
FROM stored.fronts JOIN stored.solutions USING (run_id, solution_id);
