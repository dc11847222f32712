"""Each format of workbook, read into the same `Page`.

The libraries for these formats either fill the whole rectangle up to the farthest cell, or do not tell what is hidden,
merged or uncalculated. So only .xls, for which xlrd does both well, is left to one.
"""
