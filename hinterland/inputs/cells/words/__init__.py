"""Accounts for the words around a table, so that none of them can change what its numbers mean without the user's say.

A title, a note, a header, the name of a sheet or file, or a cell of an unused column is called a caption. What it says
about numbers, such as "in thousands" or "per week", is a mention. A plainly stated unit is applied, and any other
mention that could change the answer becomes a question.

The work has four steps:

1. `surroundings` gathers a sheet's captions.
2. `clauses` finds their mentions, with the help of `unit_mentions`, `time_spans` and `subjects`.
3. `scope` tells which columns each mention is about, and `stated_units` applies the units.
4. `asking` reports the questions that `unit_questions`, `time_questions` and `whole_year` raise.

`mentions` and `questions` define the types that these steps hand on.
"""
