"""Compares a compiled constraint with the rows that a fast method takes it to have.

A fast method builds some rules into its own arithmetic. If a maintainer changes such a rule in the formulation, the
method would go on proving optima of the old rule. So each model checks those rows before it uses its fast method.
"""

from typing import Any

import numpy as np
from scipy import sparse

from hinterland.solving.program import Program

Entries = tuple[np.ndarray, np.ndarray, Any]
"""Holds some entries of a constraint: their rows within it, their columns in the program, and their coefficients.

An entry in row −1 is left out. One number may stand for all the coefficients.
"""


def has_rows(program: Program, name: str, count: int, lower: Any, upper: Any, *entries: Entries) -> bool:
    """Tells whether the named constraint has exactly `count` rows, with these sides and these entries.

    Pyomo moves every variable to the smaller side, so `a >= b` is compiled as b − a ≤ 0. A rule that means the same in
    another form does not match, which costs only speed.
    """
    if name not in program.rows or len(positions := program.rows[name].positions) != count:
        return False
    expected = sparse.csr_array((count, program.width))
    for rows, columns, coefficients in entries:
        kept, values = rows >= 0, np.broadcast_to(np.asarray(coefficients, float), len(rows))
        expected += sparse.csr_array((values[kept], (rows[kept], columns[kept])), expected.shape)
    differing = (program.matrix[positions] != expected).indices
    return bool(
        np.isin(differing, program["nothing"]).all()  # That column is always 0, and stands in for an empty sum.
        and (program.row_lower[positions] == lower).all()
        and (program.row_upper[positions] == upper).all()
    )
