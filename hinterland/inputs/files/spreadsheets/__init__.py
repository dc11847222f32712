"""This package has a reader for each format of workbook: .xlsx, .xlsb, .xls and .ods.

Every reader turns a sheet into a `Page`, so start with that class. `Workbook`, in the parent package, chooses the
reader.

The existing libraries either fill the whole rectangle up to the farthest cell, or do not tell what is hidden, merged or
uncalculated. So the readers are written here, except that .xls is left to xlrd, which has neither fault.
"""
