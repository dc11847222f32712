"""Prepares the report's map in Python, and draws it as SVG in the browser.

Start with `drawing`, which turns plans into the data that map.js draws. `projection` fits the map to the network,
`backdrop` adds land and towns, and `warehouse.reports.map.lane_lines` finds the line that each flow follows.
"""
