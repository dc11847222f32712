"""Fetches what a new run needs from earlier ones, such as last month's plan."""
