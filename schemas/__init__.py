"""What a study may hold: its tables, its settings, and the checks on both."""
