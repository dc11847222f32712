"""Runs a study unattended for `hinterland serve`, and reports on it for `hinterland status`."""
