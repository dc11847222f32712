"""Starts, protects and connects to the Prefect server that records each run."""
