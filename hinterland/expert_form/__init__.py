"""This package builds the form on which experts compare impact criteria in pairs, for the analytic hierarchy process.

The form is a single web page that works offline. Start with `questionnaire`, which decides what to ask, and then
`write_form`, which puts the page together from the template, the style sheet and the scripts in this folder.

Each expert saves the answers as a CSV file and sends it back. `hinterland.inputs.files.expert_answers` reads those
files, and `hinterland.inputs.checks.expert_answers` checks them.
"""
