-- Each row is the forecast of one customer's imports or exports in one period, for one type of box and one seaport.
CREATE OR REPLACE VIEW forecasts AS SELECT
    run_id,
    customer,        -- This is the customer's id.
    container_type,  -- This is the type of box.
    seaport,         -- The boxes use this seaport, if the history names one.
    way,             -- This is imports or exports.
    period,          -- This is the period, numbered as in the history.
    date,            -- The period begins on this date, if the history has dates.
    horizon,         -- The period lies this many periods ahead. The first period after the history has horizon 1.
    mean,            -- This is the forecast (boxes).
    p10,             -- This is the lower end of the forecast's 80% interval (boxes).
    p90,             -- This is the upper end of the forecast's 80% interval (boxes).
    method           -- This is combined, share of pool, stopped or simple. A note says if the history is short, or if the series had outliers or a step.
FROM stored.forecasts;

-- Each row is the history or forecast of all imports, or all exports, in one period. The interval is that of the total, and not a sum of intervals.
CREATE OR REPLACE VIEW forecast_totals AS SELECT
    run_id,
    way,           -- This is imports or exports.
    period,        -- This is the period, numbered as in the history.
    date,          -- The period begins on this date, if the history has dates.
    period_hours,  -- The period lasts this many hours. It is NULL for a month.
    actual,        -- This many boxes were shipped. Only whole periods of the history have a value.
    horizon,
    mean,          -- This is the forecast (boxes).
    p10,
    p90
FROM stored.forecast_totals;

-- Each row says how well the forecast would have done in the past, at one horizon, beside two naive rules. Errors are taken by series and period.
CREATE OR REPLACE VIEW forecast_backtests AS SELECT
    run_id,
    horizon,
    origins,                   -- This many past forecasts were tested at this horizon.
    actual,                    -- This many boxes were shipped in the periods that were tested.
    missed / actual AS error,  -- This is the sum of the absolute errors, as a share of the boxes shipped.
    excess / actual AS bias,   -- This is the forecasts minus the actuals, as a share of the boxes shipped. Above 0, the forecasts were too high.
    missed_by_last_value / actual AS last_value_error,  -- Repeating the last period would have had this error (share).
    missed_by_last_season / actual AS last_season_error  -- Repeating the last year or week would have had this error (share).
FROM stored.forecast_backtests;

-- Each row sets a forecast beside what was later shipped. The actual comes from the study's latest run whose history has the whole period.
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
    run_id,                  -- This run made the forecast.
    customer,
    container_type,          -- This is the type of box.
    seaport,
    way,                     -- This is imports or exports.
    period,                  -- This is the period, numbered as in the history of the run that made the forecast.
    date,                    -- The period begins on this date, if the history has dates.
    horizon,
    mean,                    -- This is the forecast (boxes).
    p10,
    p90,
    coalesce(method, 'new') AS method,  -- This is the method, as in the view forecasts. It is new for a series that the run did not know.
    actual,                  -- This many boxes were shipped.
    actual - mean AS error,  -- This is the actual minus the forecast (boxes).
    actual BETWEEN p10 - 1e-6 AND p90 + 1e-6 AS inside,  -- This is true if the actual lies within the forecast's 80% interval.
    actual_run_id            -- The actual comes from the history of this run.
FROM pairs JOIN shown USING (run_id, period)
JOIN (SELECT DISTINCT run_id, period, date, horizon FROM stored.forecast_totals) USING (run_id, period);

-- Each row says how well one run's forecast has done so far.
CREATE OR REPLACE VIEW forecast_accuracy AS SELECT
    run_id,
    count(DISTINCT period) AS periods,  -- Actuals have arrived for this many periods.
    sum(actual) AS actual,  -- This many boxes were shipped in those periods.
    sum(abs(error)) / nullif(sum(actual), 0) AS error,  -- This is the sum of the absolute errors, by series and period, as a share of the boxes shipped.
    -sum(error) / nullif(sum(actual), 0) AS bias,  -- This is the forecasts minus the actuals, as a share of the boxes shipped. Above 0, the forecasts were too high.
    avg(inside::INTEGER) AS coverage  -- This share of the actuals lies within the forecasts' 80% intervals (0 to 1).
FROM forecast_errors GROUP BY run_id;
