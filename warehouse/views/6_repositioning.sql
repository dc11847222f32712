-- One row for each repositioning case.
CREATE OR REPLACE VIEW repositioning_plans AS
WITH figures AS (SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id)
SELECT
    run_id,
    solution_id,
    variant,
    budget_risk,
    storage_confidence,
    lane_confidence,
    status,
    gap,
    first_period,      -- The first period planned
    last_period,       -- The last period planned
    period_hours,      -- The length of a period (hours)
    clock_start,       -- When period 1 begins, if the study has dates
    continues,         -- The solution whose state this one starts from
    cost,              -- KPI: Transport, handling, holding, shortage, lease, substitution and target cost (currency)
    transport_cost,    -- KPI: Cost of all moves, on lanes and sailings (currency)
    holding_cost,      -- KPI: Cost of all stock (currency)
    shortage_cost,     -- KPI: Cost of all missing boxes (currency)
    shortages,         -- KPI: Missing from orders (boxes)
    service_level,     -- KPI: Ordered boxes that are delivered (share, 0 to 1)
    boxes_moved,       -- KPI: Departures (boxes)
    boxes_cleaned,     -- KPI: Dirty boxes that go into cleaning (boxes)
    co2_kg,            -- KPI: CO₂ of all moves (kg)
    box_km,            -- KPI: Boxes times the km that they travel; NULL if a lane in use has no km (box-km)
    handling_cost,     -- KPI: Cost of boxes entering and leaving the sites that store (currency)
    carbon_cost,       -- KPI: The part of the transport cost that is the price of CO₂ (currency)
    lease_cost,        -- KPI: Cost of on-hires and off-hires (currency)
    substitution_cost, -- KPI: Cost of filling orders with another type (currency)
    target_cost,       -- KPI: Cost of stock below its targets (currency)
    boxes_on_hired,    -- KPI: Taken on hire (boxes)
    boxes_off_hired,   -- KPI: Handed back (boxes)
    boxes_substituted, -- KPI: Supplied in place of another type (boxes)
    fill_rate,         -- KPI: Orders, by site, type and period, that are filled in full (share, 0 to 1)
    inventory_turnover,  -- KPI: Boxes delivered over the mean stock at a period's end (times in the horizon)
    CASE WHEN firm_until < last_period THEN firm_until + 1 END AS provisional_from  -- The first provisional period; NULL if a target values the closing stock
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN stored.windows USING (run_id, solution_id)
WHERE model = 'repositioning' AND label <> 'replay';

-- What each policy of a replay really cost and delivered.
CREATE OR REPLACE VIEW replays AS
WITH figures AS (SELECT run_id, solution_id, {kpis} FROM stored.kpis GROUP BY run_id, solution_id)
SELECT
    run_id,
    solution_id,
    variant,
    policy,
    status,
    bound,               -- For foresight: no policy can cost less than this (currency)
    first_period,        -- The first period replayed
    last_period,         -- The last period replayed
    period_hours,        -- The length of a period (hours)
    clock_start,         -- When period 1 begins, if the actuals have dates
    cost,                -- KPI: All that was paid, with shortages, targets and overflow (currency)
    service_level,       -- KPI: Ordered boxes that were delivered (share, 0 to 1)
    fill_rate,           -- KPI: Orders, by site, type and period, that were filled in full (share, 0 to 1)
    inventory_turnover,  -- KPI: Boxes delivered over the mean stock at a period's end (times in the replay)
    transport_cost,      -- KPI: Cost of all moves, on lanes and sailings (currency)
    handling_cost,       -- KPI: Cost of boxes entering and leaving the sites that store (currency)
    holding_cost,        -- KPI: Cost of all stock (currency)
    shortage_cost,       -- KPI: Cost of all missing boxes (currency)
    lease_cost,          -- KPI: Cost of on-hires and off-hires (currency)
    substitution_cost,   -- KPI: Cost of filling orders with another type (currency)
    target_cost,         -- KPI: Cost of stock below the study's targets (currency)
    overflow_cost,       -- KPI: Cost of boxes beyond the yards' capacities (currency)
    shortages,           -- KPI: Missing from orders (boxes)
    boxes_moved,         -- KPI: Departures (boxes)
    reorder_below,       -- For threshold: a, the periods of mean exports below which a site orders
    order_up_to          -- For threshold: b, the periods of mean exports up to which it orders
FROM stored.solutions LEFT JOIN figures USING (run_id, solution_id) LEFT JOIN stored.windows USING (run_id, solution_id)
WHERE model = 'repositioning' AND label = 'replay';

-- The safety stock that service_target sets for a plan on a forecast. It steers the plan, and is no part of its cost.
CREATE OR REPLACE VIEW safety_stocks AS SELECT
    solution_id,
    site,
    container_type,
    boxes,            -- Clean boxes to keep in every period (boxes)
    restock_periods   -- The time between reviews plus the lead time, over which errors add up (periods)
FROM stored.safety_stocks;

-- The dispatch list: which boxes leave where, when, by which mode and in what condition.
CREATE OR REPLACE VIEW dispatches AS SELECT
    solution_id,
    period,
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS departs_at,  -- When that period begins
    origin,
    destination,
    mode,
    container_type,
    condition,
    CAST(boxes AS BIGINT) AS boxes,  -- How many (boxes)
    arrival_period,
    clock_start + to_microseconds(CAST((arrival_period - 1) * period_hours * 3.6e9 AS BIGINT)) AS arrives_at,  -- When that period begins
    km,
    cost,              -- What carrying them costs, with carbon and without handling (currency)
    voyage,            -- The voyage that carries them from where they go on to where they come off; NULL on a lane
    on_call,           -- The voyage's call at which they go on
    off_call,          -- The voyage's call at which they come off
    period > firm_until AS provisional  -- Whether this is near the end of a horizon whose closing stock has no value
FROM stored.flows JOIN stored.windows USING (run_id, solution_id);

-- Each mode's part in a plan of any model.
CREATE OR REPLACE VIEW mode_shares AS SELECT
    solution_id,
    mode,
    sum(boxes) AS boxes,  -- Departures (boxes)
    sum(cost) AS cost,    -- What they cost (currency)
    sum(boxes) / sum(sum(boxes)) OVER (PARTITION BY solution_id) AS share  -- Of the plan's departures (share, 0 to 1)
FROM stored.flows GROUP BY solution_id, mode;

-- The boxes that a plan starts with: on hand, in cleaning or under way.
CREATE OR REPLACE VIEW opening_boxes AS SELECT
    solution_id,
    site,
    container_type,
    condition,
    arrival_period,    -- When they reach the site; before the plan's first period for boxes that are already waiting
    boxes,             -- How many (boxes)
    carried_over,      -- Whether they come from the earlier plan rather than from the table of stock
    voyage             -- The voyage that they are aboard, if any
FROM stored.opening_boxes;

-- Stock at each period's end. Boxes in cleaning count as dirty.
CREATE OR REPLACE VIEW stock_levels AS SELECT
    solution_id,
    site,
    period,
    container_type,
    condition,
    boxes,             -- How many (boxes)
    cost               -- Cost of holding them for the period (currency)
FROM stored.stock_levels;

-- Dirty boxes that go into cleaning.
CREATE OR REPLACE VIEW cleanings AS SELECT
    solution_id,
    site,
    period,
    container_type,
    ready_period,      -- The first period in which they can leave clean
    boxes              -- How many (boxes)
FROM stored.cleanings;

-- Orders that go without boxes.
CREATE OR REPLACE VIEW shortages AS SELECT
    solution_id,
    customer,          -- The customer's id
    period,
    container_type,
    boxes,             -- How many are missing (boxes)
    cost               -- What that costs (currency)
FROM stored.shortages;
