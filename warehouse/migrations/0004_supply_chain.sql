ALTER TABLE stored.flows ADD COLUMN item VARCHAR;
CREATE TABLE stored.input_capabilities (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, site VARCHAR, item VARCHAR, capacity DOUBLE,
    co2_kg DOUBLE
);
CREATE TABLE stored.input_materials (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, product VARCHAR, component VARCHAR,
    quantity DOUBLE
);
CREATE TABLE stored.input_product_demand (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, customer VARCHAR, product VARCHAR,
    quantity DOUBLE
);
CREATE TABLE stored.input_routes (
    digest VARCHAR NOT NULL, file VARCHAR, sheet VARCHAR, line BIGINT, origin VARCHAR, destination VARCHAR,
    item VARCHAR, cost DOUBLE, co2_kg DOUBLE, capacity DOUBLE
);
