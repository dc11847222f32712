"""The steps of a run. Only `tasks.steps` imports Prefect; the rest are plain functions."""
