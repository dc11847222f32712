"""A run or a plan as files for other programs."""
