-- One row for each depot solution.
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
    status,
    gap,
    site_weight,
    impact_limit,
    membership_floor,
    depots,                 -- The ids of the open depots
    open_depots,            -- KPI: Open depots (count)
    cost,                   -- KPI: Fixed, transport, handling, opening and closing cost (currency a year)
    fixed_cost,             -- KPI: Fixed cost of the open sites (currency)
    transport_cost,         -- KPI: Cost of all moves (currency)
    transport_impact,       -- KPI: Depots' moves, weighted by their coefficients (impact)
    site_impact,            -- KPI: Open depots' slots, weighted by their coefficients (impact)
    impact,                 -- KPI: Transport impact + site_weight × site impact (impact)
    satisfaction,           -- KPI: The sum of the levels that a priority case maximises
    moves_above_capacity,   -- KPI: Moves above the depots' nominal capacities (moves a year)
    street_turns,           -- KPI: Empties that go straight from importer to exporter (boxes a year)
    co2_kg,                 -- KPI: CO₂ of all moves (kg)
    cost / nullif(base_cost, 0) - 1 AS cost_change,  -- Change from the baseline (share)
    transport_impact / nullif(base_transport, 0) - 1 AS transport_impact_change,  -- Change from the baseline (share)
    site_impact / nullif(base_site, 0) - 1 AS site_impact_change,  -- Change from the baseline (share)
    dominated_by,           -- The label of a plan that is nowhere worse and somewhere better; not judged for front points
    box_km,                 -- KPI: Boxes times the km that they travel; NULL if a lane in use has no km (box-km)
    handling_cost,          -- KPI: Cost of the boxes that enter and leave sites (currency)
    opening_cost,           -- KPI: Cost of opening sites that do not exist yet (currency)
    closing_cost,           -- KPI: Cost of closing existing sites (currency)
    carbon_cost,            -- KPI: The part of the transport cost that carbon_price makes (currency)
    sizes,                  -- The open depots that are not at their own size, as id:size
    rank
FROM plans LEFT JOIN baselines USING (run_id, variant) LEFT JOIN dominated USING (run_id, solution_id);
