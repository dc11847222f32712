"""Searches for the best dry-port design, by Benders decomposition or by solving the extensive form."""
