"""Holds the pipeline's data contracts: what a run's inputs must be, and what its results must be."""
