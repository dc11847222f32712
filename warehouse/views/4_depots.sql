-- Each row is one depot plan, with a column for each main figure. The case baseline keeps today's depots, but routes the boxes in the cheapest way.
CREATE OR REPLACE VIEW depot_plans AS
WITH figures AS (
    SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id
), opened AS (
    SELECT run_id, solution_id, string_agg(site, ' ' ORDER BY site) AS depots,
        string_agg(site || ':' || size, ' ' ORDER BY site) AS sizes
    FROM stored.open_sites GROUP BY ALL
), plans AS (
    SELECT * FROM stored.solutions
    LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN opened USING (run_id, solution_id)
    WHERE model = 'depots'
), baselines AS (
    SELECT run_id, variant, cost AS base_cost, transport_impact AS base_transport, site_impact AS base_site
    FROM plans WHERE label = 'baseline'
), dominated AS (
    SELECT own.run_id, own.solution_id, arg_min(other.label, other.solution_id) AS dominated_by
    FROM plans AS own JOIN plans AS other USING (run_id, variant)
    WHERE own.label <> 'pareto' AND (other.label <> 'previous' OR own.label = 'baseline')
      AND other.cost <= own.cost * (1 + 1e-9)
      AND coalesce(other.transport_impact <= own.transport_impact * (1 + 1e-9), true)
      AND coalesce(other.site_impact <= own.site_impact * (1 + 1e-9), true)
      AND (other.cost < own.cost * (1 - 1e-6) OR other.transport_impact < own.transport_impact * (1 - 1e-6)
           OR other.site_impact < own.site_impact * (1 - 1e-6))
    GROUP BY ALL
)
SELECT
    run_id,
    solution_id,
    variant,
    label,
    status,                -- This is optimal, feasible (a plan that is not proven best), infeasible, no_plan (time ran out) or failed.
    gap,
    site_weight,
    impact_limit,
    membership_floor,
    depots,                -- These are the ids of the open depots.
    open_depots,           -- KPI: The plan opens this many depots.
    cost,                  -- KPI: This is the sum of the fixed, transport, handling, opening and closing costs (currency a year).
    fixed_cost,            -- KPI: This is the fixed cost of the open depots (currency a year).
    transport_cost,        -- KPI: This is the cost of all moves (currency a year).
    transport_impact,      -- KPI: This is the sum of each depot's moves times its transport impact coefficient.
    site_impact,           -- KPI: This is the sum of each open depot's storage slots times its site impact coefficient.
    impact,                -- KPI: This is transport_impact + site_weight × site_impact.
    satisfaction,          -- KPI: A priority case maximises this sum of the objectives' levels of satisfaction.
    moves_above_capacity,  -- KPI: The depots handle this many moves a year above their nominal capacities.
    street_turns,          -- KPI: This many empty boxes a year go straight from an importer to an exporter.
    co2_kg,                -- KPI: All the moves together emit this much CO₂ (kg).
    cost / nullif(base_cost, 0) - 1 AS cost_change,  -- Cost differs from that of the case baseline by this share. For example, -0.05 means 5% less.
    transport_impact / nullif(base_transport, 0) - 1 AS transport_impact_change,  -- Transport impact differs from that of the case baseline by this share.
    site_impact / nullif(base_site, 0) - 1 AS site_impact_change,  -- Site impact differs from that of the case baseline by this share.
    dominated_by,          -- The plan with this label is better in one objective and worse in none. It is always NULL for points of a front.
    box_km,                -- KPI: This is the sum of boxes times the km that they travel. It is NULL if a lane in use has no km.
    handling_cost,         -- KPI: This is the cost of handling the boxes that enter and leave depots (currency a year).
    opening_cost,          -- KPI: This is the cost of opening depots that do not exist yet (currency).
    closing_cost,          -- KPI: This is the cost of closing existing depots (currency).
    carbon_cost,           -- KPI: This part of the transport cost comes from the setting carbon_price (currency a year).
    sizes,                 -- These depots open at another size than they have in the table sites. Each is written as id:size.
    rank
FROM plans LEFT JOIN baselines USING (run_id, variant) LEFT JOIN dominated USING (run_id, solution_id);
