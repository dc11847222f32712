ALTER TABLE stored.solutions ADD COLUMN risk_weight DOUBLE;
ALTER TABLE stored.solutions ADD COLUMN rejection_cost DOUBLE;
ALTER TABLE stored.flows ADD COLUMN cargo VARCHAR;

CREATE TABLE stored.links (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, origin VARCHAR, destination VARCHAR, cost DOUBLE,
    boxes DOUBLE
);
CREATE TABLE stored.site_periods (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, period INTEGER, stock DOUBLE, leased DOUBLE,
    returned DOUBLE, on_lease DOUBLE, imported DOUBLE, exported DOUBLE, backlog_imports DOUBLE,
    backlog_exports DOUBLE, rejected_imports DOUBLE, rejected_exports DOUBLE
);
CREATE TABLE stored.scenario_kpis (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, scenario VARCHAR, probability DOUBLE, kpi VARCHAR,
    value DOUBLE
);
CREATE TABLE stored.scenario_flows (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, scenario VARCHAR, origin VARCHAR, destination VARCHAR,
    mode VARCHAR, cargo VARCHAR, period INTEGER, boxes DOUBLE, cost DOUBLE
);
CREATE TABLE stored.benders_iterations (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, iteration INTEGER, lower_bound DOUBLE, upper_bound DOUBLE,
    subproblems INTEGER, elapsed DOUBLE
);
CREATE TABLE stored.validation_rounds (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, round INTEGER, sample_size INTEGER, replications INTEGER,
    lower_bound DOUBLE, upper_bound DOUBLE, statistical_gap DOUBLE, dry_ports VARCHAR, approximate BOOLEAN
);
CREATE TABLE stored.input_scenarios (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, scenario VARCHAR, customer VARCHAR,
    period BIGINT, date TIMESTAMP, imports DOUBLE, exports DOUBLE, probability DOUBLE
);
