ALTER TABLE stored.solutions ADD COLUMN profile VARCHAR;
ALTER TABLE stored.solutions ADD COLUMN elasticity DOUBLE;
ALTER TABLE stored.solutions ADD COLUMN age_sensitivity DOUBLE;
ALTER TABLE stored.solutions ADD COLUMN markdown_speed DOUBLE;

CREATE TABLE stored.pricing_curves (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, axis VARCHAR, bin_start DOUBLE, bin_end DOUBLE,
    sales DOUBLE, revenue DOUBLE, waste DOUBLE
);
CREATE TABLE stored.input_age_profiles (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, profile VARCHAR, age DOUBLE, density DOUBLE
);
