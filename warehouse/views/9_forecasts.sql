-- Each customer's imports and exports to come, by type and seaport.
CREATE OR REPLACE VIEW forecasts AS SELECT
    run_id,
    customer,        -- The customer's id
    container_type,  -- The type of box
    seaport,         -- The seaport that the boxes use, where the history names one
    way,             -- imports or exports
    period,          -- The period, numbered as in the history
    date,            -- When it begins, if the history has dates
    horizon,         -- How far ahead it lies: 1 is the first after the history (periods)
    mean,            -- The forecast (boxes)
    p10,             -- The lower end of its 80% interval (boxes)
    p90,             -- The upper end (boxes)
    method           -- combined, share of pool, stopped or simple, and what a short history lacks
FROM stored.forecasts;

-- Each way's history and forecast, over all customers. The interval is that of the total, not a sum of intervals.
CREATE OR REPLACE VIEW forecast_totals AS SELECT
    run_id,
    way,           -- imports or exports
    period,        -- The period, numbered as in the history
    date,          -- When it begins, if the history has dates
    period_hours,  -- Its length; NULL for a month (hours)
    actual,        -- What was shipped, in a whole period of the history (boxes)
    horizon,
    mean,          -- The forecast (boxes)
    p10,
    p90
FROM stored.forecast_totals;

-- How forecasts from within a run's own history did, by series and period, against the naive rules.
CREATE OR REPLACE VIEW forecast_backtests AS SELECT
    run_id,
    horizon,
    origins,                                               -- The past forecasts that reach this far (count)
    actual,                                                -- What was shipped in their periods (boxes)
    missed / actual AS error,                              -- Absolute errors over that (share)
    excess / actual AS bias,                               -- Forecasts less actuals, over that (share)
    missed_by_last_value / actual AS last_value_error,     -- The error of repeating the last period (share)
    missed_by_last_season / actual AS last_season_error    -- That of repeating the last year or week (share)
FROM stored.forecast_backtests;

-- Each forecast beside what was shipped, by the study's latest later run whose history has that whole period.
CREATE OR REPLACE VIEW forecast_errors AS
WITH periods AS (
    SELECT DISTINCT run_id, study, started_at, period, period_hours, actual IS NOT NULL AS is_past,
        coalesce(date::VARCHAR, period::VARCHAR) AS moment
    FROM stored.forecast_totals JOIN stored.runs USING (run_id)
), shown AS (
    SELECT ahead.run_id, ahead.period, arg_max(later.run_id, later.started_at) AS actual_run_id,
        arg_max(later.period, later.started_at) AS actual_period
    FROM periods ahead JOIN periods later ON later.study = ahead.study AND later.moment = ahead.moment
        AND later.period_hours IS NOT DISTINCT FROM ahead.period_hours AND later.started_at > ahead.started_at
    WHERE later.is_past AND NOT ahead.is_past GROUP BY ALL
), came AS (
    SELECT shown.run_id, shown.period, customer, container_type, seaport, way, boxes
    FROM shown JOIN stored.forecast_history past ON past.run_id = actual_run_id AND past.period = actual_period
), pairs AS (
    SELECT run_id, period, customer, container_type, seaport, way, max(method) AS method,
        coalesce(max(mean), 0) AS mean, coalesce(max(p10), 0) AS p10, coalesce(max(p90), 0) AS p90,
        coalesce(max(boxes), 0) AS actual
    FROM (FROM stored.forecasts SEMI JOIN shown USING (run_id, period) UNION ALL BY NAME FROM came) GROUP BY ALL
)
SELECT
    run_id,                                 -- The run that made the forecast
    customer,
    container_type,
    seaport,
    way,                                    -- imports or exports
    period,                                 -- The period, numbered as in that run's history
    date,                                   -- When it begins, if the history has dates
    horizon,
    mean,                                   -- The forecast (boxes)
    p10,
    p90,
    coalesce(method, 'new') AS method,      -- As in forecasts, or new for a series that the run did not know
    actual,                                 -- What was shipped (boxes)
    actual - mean AS error,                 -- Actual less forecast (boxes)
    actual BETWEEN p10 - 1e-6 AND p90 + 1e-6 AS inside,  -- Whether the actual lies in the interval
    actual_run_id                           -- The run whose history shows it
FROM pairs JOIN shown USING (run_id, period)
JOIN (SELECT DISTINCT run_id, period, date, horizon FROM stored.forecast_totals) USING (run_id, period);

-- How each run's forecast has done so far.
CREATE OR REPLACE VIEW forecast_accuracy AS SELECT
    run_id,
    count(DISTINCT period) AS periods,                    -- The periods whose actuals have arrived (count)
    sum(actual) AS actual,                                -- What was shipped in them (boxes)
    sum(abs(error)) / nullif(sum(actual), 0) AS error,    -- Absolute errors by series and period, over that (share)
    -sum(error) / nullif(sum(actual), 0) AS bias,         -- Forecasts less actuals, over that (share)
    avg(inside::INTEGER) AS coverage                      -- The actuals that lie in their 80% intervals (share)
FROM forecast_errors GROUP BY run_id;
