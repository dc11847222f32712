"""Checks the parsed tables for faults. This is step 3 of loading, after `files` and `cells`.

`pandera_schemas` checks single values, `row_rules` compares the cells and rows of one table, and `references` checks
the names that one table takes from another. Start with those three.

`zero_cost_lanes` and `plausible_ranges` deal with values that are valid but suspicious. `expert_answers` picks the
latest answers of each expert. `overlaps`, `repeated_rows` and `row_standing` look for boxes that would count twice, or
that should not count at all.
"""
