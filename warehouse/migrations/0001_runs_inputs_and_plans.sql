-- Tables live in the schema `stored`; analysts read the views. A table is keyed by `run_id`, or else by `digest`:
-- rows that many runs have in common, such as unchanged inputs, are stored once under a hash of their content.
CREATE SCHEMA stored;

CREATE TABLE stored.runs (
    run_id VARCHAR NOT NULL, study VARCHAR NOT NULL, started_at TIMESTAMP NOT NULL, finished_at TIMESTAMP,
    status VARCHAR NOT NULL, trigger VARCHAR, input_hash VARCHAR, version VARCHAR, reason VARCHAR, currency VARCHAR,
    settings VARCHAR, cases INTEGER, cases_reused INTEGER
);
CREATE TABLE stored.findings (
    run_id VARCHAR NOT NULL, severity VARCHAR, file VARCHAR, sheet VARCHAR, line BIGINT, column_name VARCHAR,
    finding VARCHAR
);
CREATE TABLE stored.quality_checks (
    run_id VARCHAR NOT NULL, check_name VARCHAR, table_name VARCHAR, outcome VARCHAR, expected VARCHAR,
    observed VARCHAR, figure DOUBLE
);

-- Which rows under a digest belong to which run.
CREATE TABLE stored.raw_tables (run_id VARCHAR NOT NULL, table_name VARCHAR, digest VARCHAR);
CREATE TABLE stored.input_tables (
    run_id VARCHAR NOT NULL, table_name VARCHAR, role VARCHAR, digest VARCHAR, content_hash VARCHAR, row_count BIGINT
);
CREATE TABLE stored.lane_tables (run_id VARCHAR NOT NULL, variant VARCHAR, model VARCHAR, digest VARCHAR);

CREATE TABLE stored.raw_rows (digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, cells VARCHAR);
CREATE TABLE stored.lanes (
    digest VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR, km DOUBLE, hours DOUBLE, cost DOUBLE,
    empty_cost DOUBLE, co2_kg DOUBLE, capacity DOUBLE, link_cost DOUBLE, lead_time BIGINT, estimated BOOLEAN
);

CREATE TABLE stored.criteria_weights (
    run_id VARCHAR NOT NULL, variant VARCHAR, impact VARCHAR, criterion VARCHAR, weight DOUBLE, source VARCHAR
);
CREATE TABLE stored.site_impacts (
    run_id VARCHAR NOT NULL, variant VARCHAR, site VARCHAR, impact VARCHAR, value DOUBLE, source VARCHAR
);
CREATE TABLE stored.expert_weights (
    run_id VARCHAR NOT NULL, variant VARCHAR, impact VARCHAR, expert VARCHAR, criterion VARCHAR, weight DOUBLE
);
CREATE TABLE stored.experts (
    run_id VARCHAR NOT NULL, variant VARCHAR, impact VARCHAR, expert VARCHAR, consistency_ratio DOUBLE,
    similarity DOUBLE
);
CREATE TABLE stored.panels (
    run_id VARCHAR NOT NULL, variant VARCHAR, impact VARCHAR, method VARCHAR, consistency_ratio DOUBLE,
    agreement DOUBLE, disagreement DOUBLE, consensus BOOLEAN
);

CREATE TABLE stored.solutions (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, model VARCHAR NOT NULL, variant VARCHAR NOT NULL,
    label VARCHAR NOT NULL, status VARCHAR NOT NULL, objective DOUBLE, bound DOUBLE, gap DOUBLE, seconds DOUBLE,
    message VARCHAR, reused_from VARCHAR, site_weight DOUBLE, impact_limit DOUBLE, membership_floor DOUBLE
);
CREATE TABLE stored.kpis (run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, kpi VARCHAR, value DOUBLE);
CREATE TABLE stored.open_sites (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, throughput DOUBLE, utilisation DOUBLE
);
CREATE TABLE stored.flows (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, mode VARCHAR,
    period INTEGER, boxes DOUBLE, cost DOUBLE, km DOUBLE, estimated BOOLEAN
);
CREATE TABLE stored.fronts (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, points INTEGER, mean_design_distance DOUBLE,
    distinct_designs INTEGER, lanes_used_share DOUBLE, triangle_covered_share DOUBLE, extremes_distance DOUBLE
);
CREATE TABLE stored.input_sites (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, id VARCHAR, kind VARCHAR, name VARCHAR,
    lat DOUBLE, lon DOUBLE, status VARCHAR, force VARCHAR, fixed_cost DOUBLE, flow_capacity DOUBLE,
    storage_capacity DOUBLE, holding_cost DOUBLE, initial_stock DOUBLE, transport_impact DOUBLE, site_impact DOUBLE,
    backorder_cost DOUBLE, lease_cost DOUBLE, lease_return_cost DOUBLE, lease_period_cost DOUBLE, import_cost DOUBLE,
    export_cost DOUBLE, handling_periods DOUBLE, shortage_cost DOUBLE
);
CREATE TABLE stored.input_demand (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, customer VARCHAR, imports DOUBLE,
    exports DOUBLE, seaport VARCHAR, period BIGINT, date TIMESTAMP, container_type VARCHAR
);
CREATE TABLE stored.input_distances (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, origin VARCHAR, destination VARCHAR, km DOUBLE,
    cost DOUBLE, mode VARCHAR, lead_time DOUBLE, capacity DOUBLE, link_cost DOUBLE
);
CREATE TABLE stored.input_criteria (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, impact VARCHAR, criterion VARCHAR,
    weight DOUBLE, scores STRUCT(level VARCHAR, score DOUBLE)[]
);
CREATE TABLE stored.input_judgments (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, expert VARCHAR, impact VARCHAR,
    criterion VARCHAR, versus VARCHAR, value DOUBLE, lower DOUBLE, middle DOUBLE, upper DOUBLE
);
CREATE TABLE stored.input_ratings (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, site VARCHAR, impact VARCHAR,
    criterion VARCHAR, level VARCHAR
);
