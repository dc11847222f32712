ALTER TABLE stored.input_distances ADD COLUMN direction VARCHAR;
CREATE TABLE stored.readings (
    run_id VARCHAR NOT NULL, position INTEGER, table_name VARCHAR, file VARCHAR, sheet VARCHAR, topic VARCHAR,
    reading VARCHAR
);
CREATE TABLE stored.table_queries (run_id VARCHAR NOT NULL, table_name VARCHAR, file VARCHAR, query VARCHAR);
