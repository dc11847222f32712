-- Every leg of the timetable within the horizon, and how full of empties it is.
CREATE OR REPLACE VIEW leg_loads AS SELECT
    solution_id,
    voyage,
    call,              -- The call that the leg leaves: its number in sailings, or else its place in the voyage
    origin,
    destination,
    mode,
    period,
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS departs_at,
    arrival_period,
    CAST(boxes AS BIGINT) AS boxes,  -- Aboard, with those that an earlier plan loaded (boxes)
    teu,               -- The room that they take (TEU)
    capacity,          -- Free for empties; NULL if there is no limit (TEU)
    teu / nullif(capacity, 0) AS utilisation,  -- Of that capacity (share, 0 to 1)
    slot_value,        -- An LP price, not a quote: what one more TEU would save, beyond the leg's own cost (currency)
    period > firm_until AS provisional
FROM stored.leg_loads JOIN stored.windows USING (run_id, solution_id)
ORDER BY solution_id, voyage, call;

-- The load list of each voyage and call: what comes off, what goes on, and how full the leg is that leaves.
CREATE OR REPLACE VIEW load_lists AS SELECT
    solution_id,
    voyage,
    call,              -- The call's number in sailings, or else its place in the voyage
    site,
    lifts.period,
    clock_start + to_microseconds(CAST((lifts.period - 1) * period_hours * 3.6e9 AS BIGINT)) AS calls_at,  -- When that period begins
    container_type,
    condition,
    CAST(discharged AS BIGINT) AS discharged,  -- What comes off (boxes)
    CAST(loaded AS BIGINT) AS loaded,          -- What goes on (boxes)
    destination AS next_site,                  -- Where the leg that leaves this call ends
    teu AS leg_teu,                            -- Aboard on that leg, of all types together (TEU)
    capacity AS leg_capacity,                  -- Free for empties on that leg (TEU)
    teu / nullif(capacity, 0) AS utilisation,  -- Of that capacity (share, 0 to 1)
    lifts.period > firm_until AS provisional
FROM stored.lifts LEFT JOIN stored.leg_loads USING (run_id, solution_id, voyage, call)
JOIN stored.windows USING (run_id, solution_id)
ORDER BY solution_id, voyage, call, container_type, condition;

-- Leases to order: clean boxes taken on hire or handed back.
CREATE OR REPLACE VIEW leases AS SELECT
    solution_id,
    site,
    period,
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS begins_at,  -- When that period begins
    container_type,
    action,            -- on_hire or off_hire
    CAST(boxes AS BIGINT) AS boxes,  -- How many (boxes)
    cost,              -- What that costs in all (currency)
    period > firm_until AS provisional
FROM stored.leases JOIN stored.windows USING (run_id, solution_id);

-- Orders that are filled with boxes of another type.
CREATE OR REPLACE VIEW substitutions AS SELECT
    solution_id,
    site,              -- The customer or other site whose order it is
    period,
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS begins_at,
    ordered,           -- The type that is ordered
    supplied,          -- The type that is given in its place
    CAST(boxes AS BIGINT) AS boxes,  -- How many (boxes)
    cost,              -- What that costs in all (currency)
    period > firm_until AS provisional
FROM stored.substitutions JOIN stored.windows USING (run_id, solution_id);

-- What joins and leaves a site's stock for its own demand, with no move.
CREATE OR REPLACE VIEW site_demand AS SELECT
    solution_id,
    site,
    period,
    container_type,
    condition,
    imports,           -- Returned to the stock (boxes)
    exports            -- Handed over for orders, of this type or as a substitute (boxes)
FROM stored.site_demand;

-- Each site's clean stock against its target, and its orders that go short. A period with none of these has no row.
CREATE OR REPLACE VIEW stock_outlook AS
WITH clean AS (SELECT * EXCLUDE (cost) FROM stored.stock_levels WHERE condition = 'clean'),
missing AS (
    SELECT run_id, solution_id, customer AS site, period, container_type, boxes AS short FROM stored.shortages
)
SELECT
    solution_id,
    site,
    container_type,
    period,
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS begins_at,
    coalesce(boxes, 0) AS stock,         -- Clean, at the period's end (boxes)
    target,                              -- What is wanted then; NULL if there is no target (boxes)
    coalesce(below, 0) AS below_target,  -- What the stock lacks of that (boxes)
    coalesce(cost, 0) AS target_cost,    -- What that costs (currency)
    coalesce(short, 0) AS short,         -- Missing from the period's orders (boxes)
    period > firm_until AS provisional
FROM clean
FULL JOIN stored.target_levels USING (run_id, solution_id, site, period, container_type)
FULL JOIN missing USING (run_id, solution_id, site, period, container_type)
JOIN stored.windows USING (run_id, solution_id)
ORDER BY solution_id, site, container_type, period;

-- What one more clean box is worth at each site and period. These are LP prices: they hold for small changes only.
CREATE OR REPLACE VIEW box_values AS SELECT
    solution_id,
    site,
    container_type,
    period,
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS begins_at,
    value AS box_value,  -- An LP price, not a quote: what the box would save. NULL if it would have no room (currency)
    period > firm_until AS provisional
FROM stored.box_values JOIN stored.windows USING (run_id, solution_id);

-- Where to buy slots: the full legs on which one more TEU would save something, by the LP's prices.
CREATE OR REPLACE VIEW slot_values AS
WITH legs AS (
    -- A leg is as good as full if a forty-foot box no longer fits. Full legs in a row have one count of open legs before them.
    SELECT
        *,
        coalesce(slot_value > 0 OR capacity - teu < 2, false) AS is_full,
        count(*) FILTER (NOT is_full) OVER (PARTITION BY solution_id, voyage ORDER BY call) AS open_legs
    FROM leg_loads
),
stretches AS (
    SELECT *, arg_min(origin, call) OVER stretch AS full_from, arg_max(destination, call) OVER stretch AS full_to,
        count(*) OVER stretch AS full_legs
    FROM legs WHERE is_full WINDOW stretch AS (PARTITION BY solution_id, voyage, open_legs)
)
SELECT
    solution_id, voyage, call, origin, destination, period, departs_at, capacity, slot_value, provisional,
    full_legs,         -- The full legs in a row that this is one of. If several, the saving may need a slot on each
    full_from,         -- Where the first of those begins
    full_to            -- Where the last of those ends
FROM stretches WHERE slot_value > 0
ORDER BY solution_id, voyage, call;
