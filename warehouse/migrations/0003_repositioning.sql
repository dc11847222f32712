ALTER TABLE stored.solutions ADD COLUMN budget_risk DOUBLE;
ALTER TABLE stored.solutions ADD COLUMN storage_confidence DOUBLE;
ALTER TABLE stored.solutions ADD COLUMN lane_confidence DOUBLE;
ALTER TABLE stored.flows ADD COLUMN container_type VARCHAR;
ALTER TABLE stored.flows ADD COLUMN condition VARCHAR;
ALTER TABLE stored.flows ADD COLUMN arrival_period INTEGER;

CREATE TABLE stored.windows (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, first_period INTEGER, last_period INTEGER,
    clock_start TIMESTAMP, period_hours DOUBLE, cleaning_periods INTEGER, continues VARCHAR
);
CREATE TABLE stored.opening_boxes (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, container_type VARCHAR, condition VARCHAR,
    arrival_period INTEGER, boxes DOUBLE, carried_over BOOLEAN
);
CREATE TABLE stored.stock_levels (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, period INTEGER, container_type VARCHAR,
    condition VARCHAR, boxes DOUBLE, cost DOUBLE
);
CREATE TABLE stored.cleanings (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, period INTEGER, container_type VARCHAR,
    ready_period INTEGER, boxes DOUBLE
);
CREATE TABLE stored.shortages (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, customer VARCHAR, period INTEGER, container_type VARCHAR,
    boxes DOUBLE, cost DOUBLE
);
CREATE TABLE stored.input_beliefs (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, parameter VARCHAR, belief VARCHAR,
    site VARCHAR, origin VARCHAR, destination VARCHAR, mode VARCHAR, period BIGINT, date TIMESTAMP
);
CREATE TABLE stored.input_stock (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, site VARCHAR, boxes DOUBLE,
    container_type VARCHAR, condition VARCHAR, period BIGINT, date TIMESTAMP
);
