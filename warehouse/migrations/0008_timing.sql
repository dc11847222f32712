CREATE TABLE stored.timing (
    run_id VARCHAR NOT NULL, table_name VARCHAR, file VARCHAR, sheet VARCHAR, line BIGINT, date TIMESTAMP,
    span VARCHAR, offset_seconds BIGINT
);
