"""Parses the text in a planner's cells into typed values. This is step 2 of loading, between `files` and `checks`.

Planners' files use their own headers, units, decimal marks and date formats, and often hold totals and footnotes. Where
a cell could mean two things and nothing in the file decides, the parser reports an error and does not guess.

Start with `sheet`, which defines the input, and `typed`, whose `parse_sheet` runs the steps. The other modules cover:

- headers: `header_matching`, `synonyms` and `header_checks`
- units: `units`, the package `words` for all the text around a table and, for distance matrices, `captions`
- rows that are not data: `skipped_rows`, `totals`, `sums`, `notes` and `row_features`
- numbers: `numbers`, `decimal_marks` and `placeholders`
- dates: `dates`, `date_formats`, `split_dates` and `year_weeks`
- periods that depend on the whole table: `period_column`, which leads to `yearless_periods` and `spreadsheet_weeks`
"""
