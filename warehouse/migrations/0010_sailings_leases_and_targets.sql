CREATE TABLE stored.input_container_types (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, container_type VARCHAR, teu DOUBLE
);
CREATE TABLE stored.input_sailings (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, voyage VARCHAR, site VARCHAR, period BIGINT,
    date TIMESTAMP, call DOUBLE, capacity DOUBLE, cost DOUBLE, km DOUBLE, mode VARCHAR
);
CREATE TABLE stored.input_substitutes (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, ordered VARCHAR, supplied VARCHAR, cost DOUBLE
);
CREATE TABLE stored.input_leasing (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, site VARCHAR, container_type VARCHAR,
    period BIGINT, date TIMESTAMP, on_hire_cost DOUBLE, on_hire_limit DOUBLE, off_hire_cost DOUBLE,
    off_hire_limit DOUBLE
);
CREATE TABLE stored.input_targets (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, site VARCHAR, container_type VARCHAR,
    period BIGINT, date TIMESTAMP, boxes DOUBLE, cost DOUBLE
);

ALTER TABLE stored.flows ADD COLUMN voyage VARCHAR;
ALTER TABLE stored.flows ADD COLUMN on_call BIGINT;
ALTER TABLE stored.flows ADD COLUMN off_call BIGINT;
ALTER TABLE stored.opening_boxes ADD COLUMN voyage VARCHAR;
ALTER TABLE stored.windows ADD COLUMN firm_until INTEGER;

CREATE TABLE stored.leg_loads (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, voyage VARCHAR, call BIGINT, origin VARCHAR,
    destination VARCHAR, mode VARCHAR, period INTEGER, arrival_period INTEGER, capacity DOUBLE, boxes DOUBLE,
    teu DOUBLE, slot_value DOUBLE
);
CREATE TABLE stored.lifts (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, voyage VARCHAR, call BIGINT, site VARCHAR, period INTEGER,
    container_type VARCHAR, condition VARCHAR, loaded DOUBLE, discharged DOUBLE
);
CREATE TABLE stored.site_demand (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, period INTEGER, container_type VARCHAR,
    condition VARCHAR, imports DOUBLE, exports DOUBLE
);
CREATE TABLE stored.leases (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, period INTEGER, container_type VARCHAR,
    action VARCHAR, boxes DOUBLE, cost DOUBLE
);
CREATE TABLE stored.substitutions (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, period INTEGER, ordered VARCHAR,
    supplied VARCHAR, boxes DOUBLE, cost DOUBLE
);
CREATE TABLE stored.target_levels (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, period INTEGER, container_type VARCHAR,
    target DOUBLE, below DOUBLE, cost DOUBLE
);
CREATE TABLE stored.box_values (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, period INTEGER, container_type VARCHAR,
    value DOUBLE
);
