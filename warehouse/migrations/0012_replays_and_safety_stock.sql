ALTER TABLE stored.solutions ADD COLUMN policy VARCHAR;
ALTER TABLE stored.solutions ADD COLUMN reorder_below INTEGER;
ALTER TABLE stored.solutions ADD COLUMN order_up_to INTEGER;
CREATE TABLE stored.safety_stocks (
    run_id VARCHAR NOT NULL, solution_id VARCHAR NOT NULL, site VARCHAR, container_type VARCHAR, boxes DOUBLE,
    restock_periods INTEGER
);
