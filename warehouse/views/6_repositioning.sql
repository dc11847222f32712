-- Each row is one repositioning plan, with a column for each main figure.
CREATE OR REPLACE VIEW repositioning_plans AS
WITH figures AS (SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id)
SELECT
    run_id,
    solution_id,
    variant,
    budget_risk,
    storage_confidence,
    lane_confidence,
    status,              -- This is optimal, feasible (a plan that is not proven best), infeasible, no_plan (time ran out) or failed.
    gap,
    first_period,        -- The plan begins with this period.
    last_period,         -- The plan ends with this period.
    period_hours,        -- A period lasts this many hours.
    clock_start,         -- Period 1 begins at this time, if the study has dates.
    continues,           -- This is the id of the earlier plan that this plan carries on from, if there is one.
    cost,                -- KPI: This is the sum of the transport, handling, holding, shortage, lease, substitution and target costs (currency).
    transport_cost,      -- KPI: This is the cost of all moves, on lanes and on sailings (currency).
    holding_cost,        -- KPI: This is the cost of holding all the stock (currency).
    shortage_cost,       -- KPI: This is the cost of all the boxes that are missing from orders (currency).
    shortages,           -- KPI: This many boxes are missing from orders.
    service_level,       -- KPI: This share of the ordered boxes is delivered (0 to 1).
    boxes_moved,         -- KPI: This many boxes depart. A box that moves twice counts twice.
    boxes_cleaned,       -- KPI: This many dirty boxes go into cleaning.
    co2_kg,              -- KPI: All the moves together emit this much CO₂ (kg).
    box_km,              -- KPI: This is the sum of boxes times the km that they travel. It is NULL if a lane in use has no km.
    handling_cost,       -- KPI: This is the cost of handling the boxes that enter and leave sites that store boxes (currency).
    carbon_cost,         -- KPI: This part of the transport cost comes from the setting carbon_price (currency).
    lease_cost,          -- KPI: This is the cost of taking boxes on hire and handing them back (currency).
    substitution_cost,   -- KPI: This is the cost of filling orders with another type of box (currency).
    target_cost,         -- KPI: This is the cost of stock that is below its target (currency).
    boxes_on_hired,      -- KPI: This many boxes are taken on hire.
    boxes_off_hired,     -- KPI: This many hired boxes are handed back.
    boxes_substituted,   -- KPI: This many boxes are supplied in place of another type.
    fill_rate,           -- KPI: This share of the orders is filled in full (0 to 1). An order is one site's need for one type in one period.
    inventory_turnover,  -- KPI: This is the number of boxes delivered over the horizon, divided by the mean stock at a period's end.
    CASE WHEN firm_until < last_period THEN firm_until + 1 END AS provisional_from  -- From this period on the plan is provisional, as it provides for nothing after its end. It is NULL if a target values the closing stock.
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN stored.windows USING (run_id, solution_id)
WHERE model = 'repositioning' AND label <> 'replay';

-- Each row says what one policy cost and delivered when it was replayed on what really happened.
CREATE OR REPLACE VIEW replays AS
WITH figures AS (SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id)
SELECT
    run_id,
    solution_id,
    variant,
    policy,
    status,              -- This is feasible for a policy that was simulated. For foresight, it is as in the view solutions.
    bound,               -- For the policy foresight, this is a cost that no policy can get below (currency).
    first_period,        -- The replay begins with this period.
    last_period,         -- The replay ends with this period.
    period_hours,        -- A period lasts this many hours.
    clock_start,         -- Period 1 begins at this time, if the actuals have dates.
    cost,                -- KPI: This is all that the policy paid, including the costs of shortages, targets and overflow (currency).
    service_level,       -- KPI: This share of the ordered boxes was delivered (0 to 1).
    fill_rate,           -- KPI: This share of the orders was filled in full (0 to 1). An order is one site's need for one type in one period.
    inventory_turnover,  -- KPI: This is the number of boxes delivered in the replay, divided by the mean stock at a period's end.
    transport_cost,      -- KPI: This is the cost of all moves, on lanes and on sailings (currency).
    handling_cost,       -- KPI: This is the cost of handling the boxes that entered and left sites that store boxes (currency).
    holding_cost,        -- KPI: This is the cost of holding all the stock (currency).
    shortage_cost,       -- KPI: This is the cost of all the boxes that were missing from orders (currency).
    lease_cost,          -- KPI: This is the cost of taking boxes on hire and handing them back (currency).
    substitution_cost,   -- KPI: This is the cost of filling orders with another type of box (currency).
    target_cost,         -- KPI: This is the cost of stock that was below the study's targets (currency).
    overflow_cost,       -- KPI: This is the cost of the boxes that did not fit within the yards' capacities (currency).
    shortages,           -- KPI: This many boxes were missing from orders.
    boxes_moved,         -- KPI: This many boxes departed. A box that moved twice counts twice.
    reorder_below,       -- Under the policy threshold, a site orders when its stock covers fewer than this many periods of its mean exports.
    order_up_to          -- Under the policy threshold, a site orders enough to cover this many periods of its mean exports.
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN stored.windows USING (run_id, solution_id)
WHERE model = 'repositioning' AND label = 'replay';

-- Each row is a safety stock that service_target sets for a plan on a forecast. It steers the plan, but is not part of the plan's cost.
CREATE OR REPLACE VIEW safety_stocks AS SELECT
    solution_id,
    site,
    container_type,
    boxes,           -- The site should keep this many clean boxes in every period.
    restock_periods  -- The safety stock covers the forecast's errors over this many periods: the time between reviews plus the lead time.
FROM stored.safety_stocks;

-- Each row is one line of a repositioning plan's dispatch list. It says which boxes to send, from where to where, when and by which mode.
CREATE OR REPLACE VIEW dispatches AS SELECT
    solution_id,
    period,
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS departs_at,  -- The period of departure begins at this time.
    origin,
    destination,
    mode,
    container_type,
    condition,
    CAST(boxes AS BIGINT) AS boxes,  -- This many boxes are sent.
    arrival_period,
    clock_start + to_microseconds(CAST((arrival_period - 1) * period_hours * 3.6e9 AS BIGINT)) AS arrives_at,  -- The period of arrival begins at this time.
    km,
    cost,      -- Carrying the boxes costs this much, including carbon but not handling (currency).
    voyage,    -- This voyage carries the boxes all the way from the origin to the destination. It is NULL for a move on a lane.
    on_call,   -- The boxes are loaded at this call of the voyage.
    off_call,  -- The boxes are discharged at this call of the voyage.
    period > firm_until AS provisional  -- This is true in the plan's last periods if no target values the closing stock. The plan then provides for nothing after its end.
FROM stored.flows JOIN stored.windows USING (run_id, solution_id);

-- Each row says how much one mode of transport carries in a plan of any model.
CREATE OR REPLACE VIEW mode_shares AS SELECT
    solution_id,
    mode,
    sum(boxes) AS boxes,  -- This many boxes depart by the mode.
    sum(cost) AS cost,    -- Moving those boxes costs this much (currency).
    sum(boxes) / sum(sum(boxes)) OVER (PARTITION BY solution_id) AS share  -- The mode carries this share of all the boxes that depart in the plan (0 to 1).
FROM stored.flows GROUP BY solution_id, mode;

-- Each row counts boxes that a repositioning plan starts with. They may be on hand, in cleaning or under way.
CREATE OR REPLACE VIEW opening_boxes AS SELECT
    solution_id,
    site,
    container_type,
    condition,
    arrival_period,  -- The boxes reach the site in this period. For boxes that are already there, it is before the plan's first period.
    boxes,           -- There are this many boxes.
    carried_over,    -- This is true if the boxes come from the earlier plan, and false if they come from the table stock.
    voyage           -- The boxes are aboard this voyage, if any.
FROM stored.opening_boxes;

-- Each row is a site's stock at the end of one period of a repositioning plan. Boxes in cleaning count as dirty.
CREATE OR REPLACE VIEW stock_levels AS SELECT
    solution_id,
    site,
    period,  -- This is the period, counted from 1.
    container_type,
    condition,
    boxes,   -- The site holds this many boxes.
    cost     -- Holding those boxes for the period costs this much (currency).
FROM stored.stock_levels;

-- Each row counts the dirty boxes that go into cleaning at one site in one period of a repositioning plan.
CREATE OR REPLACE VIEW cleanings AS SELECT
    solution_id,
    site,
    period,        -- The boxes go into cleaning in this period.
    container_type,
    ready_period,  -- This is the first period in which the boxes can leave clean.
    boxes          -- This many boxes go into cleaning.
FROM stored.cleanings;

-- Each row is an order that a repositioning plan does not fill in full.
CREATE OR REPLACE VIEW shortages AS SELECT
    solution_id,
    customer,  -- This is the customer's id.
    period,    -- The order is due in this period.
    container_type,
    boxes,     -- This many boxes are missing.
    cost       -- The missing boxes cost this much (currency).
FROM stored.shortages;
