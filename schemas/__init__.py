"""What a study may hold: its tables, its settings, and the checks on both."""

from schemas.allocators import spare_addresses

spare_addresses()  # Everything that reads a study imports this package before Polars.
