-- Each row is one leg of a voyage within the plan's horizon. It says how full of empty boxes the leg is.
CREATE OR REPLACE VIEW leg_loads AS SELECT
    solution_id,
    voyage,      -- This is the voyage of the ship, train or barge.
    call,        -- The leg leaves from this call. That is the call's number in the table sailings, or else its place in the voyage.
    origin,
    destination,
    mode,
    period,
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS departs_at,
    arrival_period,
    CAST(boxes AS BIGINT) AS boxes,  -- This many boxes are aboard, including those that an earlier plan loaded.
    teu,         -- The boxes take this much room (TEU).
    capacity,    -- The leg has this much room for empty boxes (TEU). It is NULL if there is no limit.
    teu / nullif(capacity, 0) AS utilisation,  -- The boxes take this share of the leg's capacity (0 to 1).
    slot_value,  -- One more TEU of room would save this much, beyond the leg's own cost (currency). It is a shadow price, and not a quote.
    period > firm_until AS provisional
FROM stored.leg_loads JOIN stored.windows USING (run_id, solution_id)
ORDER BY solution_id, voyage, call;

-- Each row is one line of a voyage's load list. It says what comes off and goes on at a call, and how full the next leg is.
CREATE OR REPLACE VIEW load_lists AS SELECT
    solution_id,
    voyage,                    -- This is the voyage of the ship, train or barge.
    call,                      -- This is the call's number in the table sailings, or else its place in the voyage.
    site,
    lifts.period,              -- The call is in this period.
    clock_start + to_microseconds(CAST((lifts.period - 1) * period_hours * 3.6e9 AS BIGINT)) AS calls_at,  -- The period of the call begins at this time.
    container_type,
    condition,
    CAST(discharged AS BIGINT) AS discharged,  -- This many boxes come off.
    CAST(loaded AS BIGINT) AS loaded,  -- This many boxes go on.
    destination AS next_site,  -- The next leg ends at the site with this id.
    teu AS leg_teu,            -- The boxes aboard on the next leg take this much room, all types together (TEU).
    capacity AS leg_capacity,  -- The next leg has this much room for empty boxes (TEU).
    teu / nullif(capacity, 0) AS utilisation,  -- The boxes take this share of the next leg's capacity (0 to 1).
    lifts.period > firm_until AS provisional
FROM stored.lifts LEFT JOIN stored.leg_loads USING (run_id, solution_id, voyage, call)
JOIN stored.windows USING (run_id, solution_id)
ORDER BY solution_id, voyage, call, container_type, condition;

-- Each row is a lease to order: clean boxes that a repositioning plan takes on hire or hands back.
CREATE OR REPLACE VIEW leases AS SELECT
    solution_id,
    site,
    period,  -- This is the period, counted from 1.
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS begins_at,  -- The period begins at this time.
    container_type,
    action,  -- This is on_hire or off_hire.
    CAST(boxes AS BIGINT) AS boxes,  -- This many boxes are taken on hire or handed back.
    cost,    -- That costs this much for all the boxes (currency).
    period > firm_until AS provisional
FROM stored.leases JOIN stored.windows USING (run_id, solution_id);

-- Each row is an order that a repositioning plan fills with boxes of another type.
CREATE OR REPLACE VIEW substitutions AS SELECT
    solution_id,
    site,      -- This is the id of the customer or other site that placed the order.
    period,    -- This is the period, counted from 1.
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS begins_at,
    ordered,   -- This type of box was ordered.
    supplied,  -- This type of box is supplied instead.
    CAST(boxes AS BIGINT) AS boxes,  -- This many boxes are supplied instead.
    cost,      -- The substitution costs this much for all the boxes (currency).
    period > firm_until AS provisional
FROM stored.substitutions JOIN stored.windows USING (run_id, solution_id);

-- Each row says what a site's own demand adds to its stock and takes from it. Those boxes need no move.
CREATE OR REPLACE VIEW site_demand AS SELECT
    solution_id,
    site,
    period,   -- This is the period, counted from 1.
    container_type,
    condition,
    imports,  -- This many boxes return to the stock from imports.
    exports   -- This many boxes are handed over for exports, as the type that was ordered or as a substitute.
FROM stored.site_demand;

-- Each row sets a site's clean stock against its target, with any shortage. A period with no stock, target or shortage has no row.
CREATE OR REPLACE VIEW stock_outlook AS
WITH clean AS (SELECT * EXCLUDE (cost) FROM stored.stock_levels WHERE condition = 'clean'),
missing AS (
    SELECT run_id, solution_id, customer AS site, period, container_type, boxes AS short FROM stored.shortages
)
SELECT
    solution_id,
    site,
    container_type,
    period,  -- This is the period, counted from 1.
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS begins_at,
    coalesce(boxes, 0) AS stock,  -- The site holds this many clean boxes at the period's end.
    target,  -- The site should hold this many clean boxes at the period's end. It is NULL if there is no target.
    coalesce(below, 0) AS below_target,  -- The stock is this many boxes below the target.
    coalesce(cost, 0) AS target_cost,  -- Being below the target costs this much (currency).
    coalesce(short, 0) AS short,  -- This many boxes are missing from the period's orders.
    period > firm_until AS provisional
FROM clean
FULL JOIN stored.target_levels USING (run_id, solution_id, site, period, container_type)
FULL JOIN missing USING (run_id, solution_id, site, period, container_type)
JOIN stored.windows USING (run_id, solution_id)
ORDER BY solution_id, site, container_type, period;

-- Each row says what one more clean box is worth at a site in a period. The values are shadow prices of a linear program, so they hold only for small changes.
CREATE OR REPLACE VIEW box_values AS SELECT
    solution_id,
    site,
    container_type,
    period,              -- This is the period, counted from 1.
    clock_start + to_microseconds(CAST((period - 1) * period_hours * 3.6e9 AS BIGINT)) AS begins_at,
    value AS box_value,  -- One more box would save this much (currency). It is a shadow price, and not a quote. It is NULL if there is no room for the box.
    period > firm_until AS provisional
FROM stored.box_values JOIN stored.windows USING (run_id, solution_id);

-- Each row is a full leg on which one more TEU of room would save money, going by the shadow prices. These are the legs on which to buy slots.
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
    solution_id,
    voyage,     -- This is the voyage of the ship, train or barge.
    call,
    origin,
    destination,
    period,
    departs_at,
    capacity,   -- The leg has this much room for empty boxes (TEU).
    slot_value,
    provisional,
    full_legs,  -- The leg is one of this many full legs in a row. If there are several, the saving may need a slot on each of them.
    full_from,  -- The first of those full legs begins at this site.
    full_to     -- The last of those full legs ends at this site.
FROM stretches WHERE slot_value > 0
ORDER BY solution_id, voyage, call;
