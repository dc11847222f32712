-- Each row is the result of one case of any model, with or without a plan. A Pareto front or a sweep has a row for each point.
CREATE OR REPLACE VIEW solutions AS SELECT
    run_id,
    solution_id,         -- This is the plan's id, which is the run's id followed by a number.
    model,
    variant,
    label,               -- This is the case's name. Every point of a Pareto front has the label pareto.
    status,              -- This is optimal, feasible (a plan that is not proven best), infeasible, no_plan (time ran out) or failed.
    objective,           -- This is the plan's value of the figure that the case optimises, in that figure's unit.
    bound,               -- It is proven that no plan has a better objective than this.
    gap,                 -- This is the distance between the objective and the bound, as a share of the objective.
    seconds,             -- Finding this plan took this many seconds.
    message,             -- This says why there is no plan, or what you should know about the plan.
    reused_from,         -- If the case was not solved again, this is the id of the earlier run that solved it.
    site_weight,         -- For depots, site impact is multiplied by this weight (β) before it is added to transport impact.
    impact_limit,        -- On a Pareto front, the plan's impact had to stay within this limit. In a supply chain it limits CO₂ (kg).
    membership_floor,    -- In a compromise, the satisfaction with both cost and impact had to reach at least this (α, 0 to 1).
    risk_weight,         -- For dry ports, the objective gives this weight (λ) to the mean absolute deviation of cost.
    rejection_cost,      -- For dry ports, turning one box away costs this much (ν, currency).
    budget_risk,         -- In repositioning, this is the accepted risk that a cost is higher than planned (α, 0 to 1).
    storage_confidence,  -- In repositioning, this is the confidence that a storage capacity is as large as planned (β, 0 to 1).
    lane_confidence,     -- In repositioning, this is the confidence that a lane's capacity is as large as planned (γ, 0 to 1).
    profile,             -- In pricing, this profile says how the opening stock is spread over ages.
    elasticity,          -- In pricing, this is the price elasticity of demand (α).
    age_sensitivity,     -- In pricing, this says how late in its life a unit loses its appeal (β).
    markdown_speed,      -- In pricing, this says how fast the price falls with age (γ).
    rank,                -- For an alternative, this is its place among the cheapest sets of open sites. The first alternative has rank 2.
    policy               -- In a replay, this is the policy: plan, threshold, none or foresight.
FROM stored.solutions;

-- Each row is one figure (a key performance indicator, or KPI) of one plan.
CREATE OR REPLACE VIEW kpis AS SELECT
    solution_id,
    kpi,   -- This is the figure's name.
    value  -- This is the figure's value. The model's view of plans, such as depot_plans, or its page in the manual gives the unit.
FROM stored.kpis;

-- Each row is a depot, dry port or facility that a plan opens.
CREATE OR REPLACE VIEW open_sites AS SELECT
    solution_id,
    site,
    throughput,   -- For a depot or dry port, this is boxes in plus boxes out (moves). For a facility, it is what it sends (units).
    utilisation,  -- The plan uses this share of a depot's flow capacity, of a dry port's storage at its peak, or of a facility's capacity for its fullest item.
    size          -- The depot opens at the size of this name. It is NULL for the size that the depot has in the table sites.
FROM stored.open_sites;

-- Each row is a movement of boxes in a plan. For dry ports, the figures are expected values over the scenarios.
CREATE OR REPLACE VIEW flows AS SELECT
    solution_id,
    origin,
    destination,
    mode,
    period,          -- This is the period, counted from 1. A move belongs to the period in which it leaves.
    boxes,           -- This many boxes move. In a supply chain, the figure counts units.
    cost,            -- Moving all these boxes costs this much (currency).
    km,
    estimated,
    cargo,           -- For dry ports, this is inbound or outbound for laden boxes, and empty for empty boxes.
    container_type,  -- For depots and repositioning, this is the type of box.
    condition,       -- In repositioning, this says whether the boxes are clean or dirty.
    arrival_period,  -- In repositioning, the boxes arrive in this period.
    item,            -- In a supply chain, this is the component or product that moves.
    voyage           -- In repositioning, this is the voyage of the ship, train or barge. It is NULL for a move on a lane.
FROM stored.flows;

-- Each row describes one Pareto front, which is the set of plans where impact cannot fall unless cost rises.
CREATE OR REPLACE VIEW fronts AS SELECT
    run_id,
    model,
    variant,
    site_weight,
    solution_id AS knee_solution_id,  -- This plan is the knee: the point that lies furthest below the straight line between the front's two ends.
    points,                  -- The front has this many distinct points that no other point dominates.
    mean_design_distance,    -- On average, two points of the front differ in whether they open this many sites.
    distinct_designs,        -- The front has this many different sets of open sites.
    lanes_used_share,        -- On average, a point of the front uses this share of the lanes (0 to 1).
    triangle_covered_share,  -- The front covers this share of the triangle between its two ends and the ideal point of least cost and least impact.
    extremes_distance        -- This is the straight-line distance between the front's two ends, in the objectives' own units.
FROM stored.fronts JOIN stored.solutions USING (run_id, solution_id);
