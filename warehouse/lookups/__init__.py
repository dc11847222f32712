"""Fetches what a new run needs from earlier ones, such as last month's plan.

Start at `study_history`, which gathers `earlier_plans` and `previous_designs` for a study. `forecast_accuracy` checks
the last forecast against new actuals, and `geodata` fetches a stored run's lanes.
"""
