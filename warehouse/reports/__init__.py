"""Turns a stored run into words, tables, charts and a map. Everything is read from the warehouse's views.

Start with `run`, whose `Run` reads one run, and `presenters`, which says what each model must provide. The models' own
wording is in `models`. `summary` makes the tables that end a run, `comparison` compares two runs or two plans, and
`html` writes the report, with the map from `map`. Tables are `blocks.Block`s and charts are `charts.Chart`s.
"""
