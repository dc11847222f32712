-- One row for each point of a supply chain's front.
CREATE OR REPLACE VIEW supply_chain_plans AS
WITH figures AS (
    SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id
), opened AS (
    SELECT run_id, solution_id, string_agg(site, ' ' ORDER BY site) AS facilities FROM stored.open_sites GROUP BY ALL
)
SELECT
    run_id,
    solution_id,
    variant,
    status,
    gap,
    impact_limit,
    facilities,        -- The ids of the open suppliers, plants and warehouses
    open_facilities,   -- KPI: Open facilities (count)
    cost,              -- KPI: Fixed and transport cost (currency)
    fixed_cost,        -- KPI: Fixed cost of the open sites (currency)
    transport_cost,    -- KPI: Cost of all moves (currency)
    co2_kg             -- KPI: CO₂ of facilities and transport (kg)
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN opened USING (run_id, solution_id)
WHERE model = 'supply_chain';
