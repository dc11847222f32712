"""Holds what the planning models share, apart from the solving methods.

Start with `hinterland.core.model`, which defines the interface that every model implements. Most other modules help a
model to build its problem from a study: they derive lanes, number periods and apply the rules on which sites may open.
`hinterland.core.audit` has the tools with which each model's plans are checked, independently of the solver.
"""
