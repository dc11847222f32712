CREATE TABLE stored.forecasts (
    run_id VARCHAR NOT NULL, customer VARCHAR, container_type VARCHAR, seaport VARCHAR, way VARCHAR, period BIGINT,
    date TIMESTAMP, horizon BIGINT, mean DOUBLE, p10 DOUBLE, p90 DOUBLE, method VARCHAR
);
CREATE TABLE stored.forecast_history (
    run_id VARCHAR NOT NULL, customer VARCHAR, container_type VARCHAR, seaport VARCHAR, way VARCHAR, period BIGINT,
    date TIMESTAMP, boxes DOUBLE
);
CREATE TABLE stored.forecast_totals (
    run_id VARCHAR NOT NULL, way VARCHAR, period BIGINT, date TIMESTAMP, period_hours DOUBLE, actual DOUBLE,
    horizon BIGINT, mean DOUBLE, p10 DOUBLE, p90 DOUBLE
);
CREATE TABLE stored.forecast_backtests (
    run_id VARCHAR NOT NULL, horizon BIGINT, origins BIGINT, actual DOUBLE, excess DOUBLE, missed DOUBLE,
    missed_by_last_value DOUBLE, missed_by_last_season DOUBLE
);
