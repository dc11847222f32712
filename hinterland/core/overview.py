"""Words the totals that a run shows first, so that a planner sees at a glance whether the tables were understood."""

from hinterland.errors import counted


def trade_in_words(imports: float, exports: float) -> str:
    """Returns a total of laden boxes, as in "7,200 boxes (3,800 imports and 3,400 exports)"."""
    return f"{counted(imports + exports, 'box')} ({counted(imports, 'import')} and {counted(exports, 'export')})"
