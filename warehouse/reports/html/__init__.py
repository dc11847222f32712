"""Writes the report and the comparison page, each as one HTML file that works offline.

Start with `page`, which fills the Jinja templates beside it. `maps` picks the plans that a map offers, and `quality`
writes the appendix on the data.
"""
