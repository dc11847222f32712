"""Writes a run or a plan as files for other programs: Excel, CSV, Parquet, GeoJSON, LP and MPS.

Start with `warehouse.exports.command`, whose `export` picks the writer for a format. `template` writes a study's inputs
as a workbook.
"""
