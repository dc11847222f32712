"""This package is the first step in reading a study: it finds each table's files and turns them into sheets of text.

A table may be a text file, a Parquet file, a workbook, a sheet of study.xlsx, a folder of files or an SQL query. Its
cells are first read into a `Grid`, just as they stand in the file. The table is then found in the grid, and returned as
a `Sheet` whose columns have Hinterland's names. The next step, `hinterland.inputs.cells`, turns that text into values.

Start with `read_tables` in `hinterland.inputs.files.folder`. It leads to `read_file`, which reads one file of any
format, and on to `read_grid`, which tells a list of rows from a matrix.

Throughout the package, a "line" is a row's number in its file, counted from 1. A "position" is a row's index in a grid,
which has no empty rows, and a "place" is a column's index. Both are counted from 0.
"""
