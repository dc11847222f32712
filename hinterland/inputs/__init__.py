"""Turns a planner's folder into a valid `Study`.

`tables` and `settings` declare what a study may hold. The work then has three steps: `files` reads files and workbooks
as sheets of text, `cells` parses that text into typed values, and `checks` looks for faults in those values.
"""
