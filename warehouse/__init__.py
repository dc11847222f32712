"""The DuckDB warehouse: its migrations, its views and its publisher."""
