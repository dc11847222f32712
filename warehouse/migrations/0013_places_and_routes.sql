ALTER TABLE stored.input_sites ADD COLUMN locode VARCHAR;
ALTER TABLE stored.input_sites ADD COLUMN place VARCHAR;
ALTER TABLE stored.input_sites ADD COLUMN region VARCHAR;
ALTER TABLE stored.input_sites ADD COLUMN country VARCHAR;
ALTER TABLE stored.lanes ADD COLUMN source VARCHAR;
CREATE TABLE stored.places (
    run_id VARCHAR NOT NULL, table_name VARCHAR, site VARCHAR, asked VARCHAR, found VARCHAR, country VARCHAR,
    lat DOUBLE, lon DOUBLE, source VARCHAR, credit VARCHAR
);
CREATE TABLE stored.lane_sources (
    run_id VARCHAR NOT NULL, variant VARCHAR, model VARCHAR, mode VARCHAR, source VARCHAR, lanes BIGINT, method VARCHAR,
    detour DOUBLE, added_km DOUBLE, fitted_pairs BIGINT, median_error DOUBLE, p90_error DOUBLE, credit VARCHAR
);
