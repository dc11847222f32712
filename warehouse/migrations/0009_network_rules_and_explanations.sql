ALTER TABLE stored.input_sites ADD COLUMN handling_cost DOUBLE;
ALTER TABLE stored.input_sites ADD COLUMN opening_cost DOUBLE;
ALTER TABLE stored.input_sites ADD COLUMN closing_cost DOUBLE;
ALTER TABLE stored.input_sites ADD COLUMN min_throughput DOUBLE;
ALTER TABLE stored.input_scenarios ADD COLUMN seaport VARCHAR;
CREATE TABLE stored.input_sizes (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, site VARCHAR, size VARCHAR,
    flow_capacity DOUBLE, storage_capacity DOUBLE, fixed_cost DOUBLE, handling_cost DOUBLE, min_throughput DOUBLE
);
ALTER TABLE stored.lanes ADD COLUMN carbon_cost DOUBLE;

ALTER TABLE stored.solutions ADD COLUMN rank INTEGER;
ALTER TABLE stored.open_sites ADD COLUMN size VARCHAR;
CREATE TABLE stored.site_values (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, open BOOLEAN, cost_if_flipped DOUBLE,
    flipped_bound DOUBLE, flipped_status VARCHAR, flipped_sites VARCHAR
);
CREATE TABLE stored.outages (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, extra_cost DOUBLE, boxes_unserved DOUBLE,
    cost_of_loss DOUBLE
);
CREATE TABLE stored.customer_costs (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, customer VARCHAR, boxes DOUBLE, lane_cost DOUBLE,
    shared_cost DOUBLE, cost DOUBLE
);
