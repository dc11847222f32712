"""Chooses the units in which HiGHS sees boxes and money, so that its absolute tolerances do no harm.

HiGHS treats 1e-7 boxes as none, and lets a flow be −1e-7, which would earn 100 on a lane priced at 1e9. So a study of
unusual size is counted in other units, and a price far above the cost of a whole plan is lowered. Lowering a price can
only lower the optimum, so a lower bound stays valid. A plan's cost is always worked out at the real prices.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from hinterland.dry_ports.formulation import money_unit
from hinterland.dry_ports.problem import DryPortProblem
from hinterland.solving.highs import Deadline, Outcome, Solver
from hinterland.solving.program import Program

MONEY = ("theta", "excess", "mean")
"""These variables count money. Every other continuous variable counts boxes."""
COST_ROWS = ("at_least_operations", "at_least_typical")
SWITCHED_ROWS = ("storage", "throughput", "link_limit")

# The figures below are in the solver's units.
USUAL = 1e3
"""If a plan's cost or the largest order is outside its range below, the unit is chosen to bring it to about this
size.
"""
PLAN_COSTS, LARGEST_ORDERS = (1e2, 1e5), (1.0, 2e4)
TRUSTED_BOUNDS = (10.0, 1e6)
DEAREST_SWITCH, DEAREST_BOX, CHEAPEST_BOX = 1e7, 1e5, 1e-9
LARGE_CAPACITY, BOUNDLESS = 1e6, 1e9
LINEAR_RANGE = (1e-2, 1e7)
"""A linear program needs no scaling if its amounts and prices are in this range."""


@dataclass(frozen=True)
class Scale:
    """Holds the amounts of money and of boxes that 1 stands for in a mixed-integer program."""

    money: float
    boxes: float
    rarest: float
    """This is the probability of the least likely scenario."""
    best: float = math.inf
    """This is the incumbent's objective."""

    @property
    def dearest_scenario(self) -> float:
        """Returns a limit on any scenario's operating cost in a plan as good as the incumbent, with room for
        rounding.
        """
        return 2 * self.best / self.rarest if self.rarest else math.inf

    @classmethod
    def guessed(cls, problem: DryPortProblem, rejection_cost: float) -> "Scale":
        """Returns units that are estimated from the data, for use before any plan is known."""
        largest = float(problem.scenarios.demand.max(initial=0))
        is_usual = not largest or LARGEST_ORDERS[0] <= largest <= LARGEST_ORDERS[1]
        boxes = 1.0 if is_usual else 2.0 ** round(math.log2(largest / USUAL))
        return cls(money_unit(problem, rejection_cost), boxes, float(problem.scenarios.probability.min()))

    def suited_to(self, cost: float) -> "Scale":
        """Returns units that suit a search whose incumbent has this cost."""
        if not 0 < cost < math.inf or PLAN_COSTS[0] <= cost / self.money <= PLAN_COSTS[1]:
            return replace(self, best=cost)
        return replace(self, money=cost / USUAL, best=cost)

    def resolves(self, bound: float) -> bool:
        """Returns whether a bound of this size can be trusted in these units, given the solver's tolerances."""
        return TRUSTED_BOUNDS[0] <= bound / self.money <= TRUSTED_BOUNDS[1]

    def columns(self, program: Program) -> np.ndarray:
        """Returns the unit of each of the program's columns."""
        return np.where(_counts_money(program), self.money, np.where(program.integer, 1.0, self.boxes))

    def applied_to(self, program: Program) -> Program:
        """Returns the same program in these units."""
        columns, entries = self.columns(program), abs(program.matrix)
        holds_money, holds_boxes = entries @ _counts_money(program) > 0, entries @ ~program.integer > 0
        rows = np.where(holds_money, self.money, np.where(holds_boxes, self.boxes, 1.0))
        return replace(
            program,
            matrix=(sparse.diags_array(1 / rows) @ program.matrix @ sparse.diags_array(columns)).tocsr(),
            row_lower=program.row_lower / rows,
            row_upper=program.row_upper / rows,
            lower=program.lower / columns,
            upper=program.upper / columns,
            cost=program.cost * columns / self.money,
            offset=program.offset / self.money,
        )

    def relaxing(self, program: Program) -> Program:
        """Returns the program in these units, with extreme prices and capacities brought into range.

        Every plan that is as good as the incumbent stays feasible, and costs no more than before.
        """
        scaled = self.applied_to(program)
        return _with_lower_prices(_with_smaller_capacities(scaled, self.dearest_scenario / self.money))

    def solve(self, program: Program, gap: float, deadline: Deadline, see: Callable[[float, float], None]) -> Outcome:
        """Solves the program that `relaxing` returns, and reports the incumbent and the bound to `see` as it goes.

        The objective and bounds are in real money, but the values are in the solver's units.
        """
        solver = Solver(self.relaxing(program)).watch(lambda best, bound: see(best * self.money, bound * self.money))
        outcome = solver.solve_mixed(gap, deadline)
        return replace(outcome, objective=outcome.objective * self.money, bound=outcome.bound * self.money)


def _in_rows(program: Program, entries: sparse.coo_array, names: tuple[str, ...]) -> np.ndarray:
    """Marks the entries that lie in constraints with these names, in any block."""
    families = [family.positions for name, family in program.rows.items() if name.rpartition(".")[2] in names]
    return np.isin(entries.row, np.concatenate([[], *families]))


def _with_lower_prices(program: Program) -> Program:
    """Caps huge prices, and sets tiny ones to 0."""
    entries = program.matrix.tocoo(copy=True)
    is_price = _in_rows(program, entries, COST_ROWS) & ~_counts_money(program)[entries.col]
    prices = entries.data[is_price]
    entries.data[is_price] = np.where(np.abs(prices) < CHEAPEST_BOX, 0.0, prices.clip(-DEAREST_BOX, DEAREST_BOX))
    entries.eliminate_zeros()
    cost = np.where(program.integer, np.minimum(program.cost, DEAREST_SWITCH), program.cost)
    return replace(program, matrix=entries.tocsr(), cost=cost)


def _with_smaller_capacities(program: Program, dearest_scenario: float) -> Program:
    """Cuts each large big M down to what a good plan could afford to use, and drops any limit that is still too
    large.
    """
    entries = program.matrix.tocoo(copy=True)
    is_price = _in_rows(program, entries, COST_ROWS) & (entries.data != 0)
    affordable = np.full(program.width, np.inf)
    affordable[entries.col[is_price]] = dearest_scenario / np.abs(entries.data[is_price])
    is_limit, on_switch = _in_rows(program, entries, SWITCHED_ROWS), program.integer[entries.col]
    # The boxes in a row share one budget, so their total is at most what that budget buys at the lowest price.
    on_boxes, reach = is_limit & ~on_switch, np.zeros(len(program.row_lower))
    np.maximum.at(reach, entries.row[on_boxes], affordable[entries.col[on_boxes]] * np.abs(entries.data[on_boxes]))
    is_large = is_limit & on_switch & (np.abs(entries.data) > LARGE_CAPACITY)
    most = np.maximum(reach[entries.row[is_large]], LARGE_CAPACITY)
    entries.data[is_large] = entries.data[is_large].clip(-most, most)
    lifted = entries.row[is_large & (np.abs(entries.data) > BOUNDLESS)]
    entries.data[np.isin(entries.row, lifted)] = 0
    entries.eliminate_zeros()
    return replace(
        program,
        matrix=entries.tocsr(),
        row_lower=np.where(program.row_lower < -BOUNDLESS, -np.inf, program.row_lower),
        row_upper=np.where(program.row_upper > BOUNDLESS, np.inf, program.row_upper),
        upper=np.where(program.upper > BOUNDLESS, np.inf, program.upper),
    )


def _counts_money(program: Program) -> np.ndarray:
    return np.isin(np.arange(program.width), np.concatenate([program[name] for name in MONEY]))


def scaling_exponent(values: np.ndarray, limit: float) -> int:
    """Returns the power of two by which to scale these amounts or prices for a linear program.

    Small values are raised into LINEAR_RANGE, as far as is possible while the largest stays below `limit`. A negative
    result scales large values down.
    """
    present = values[values > 0]
    if not present.size:
        return 0
    raised = math.ceil(math.log2(LINEAR_RANGE[0] / present.min()))
    lowered = math.floor(math.log2(LINEAR_RANGE[1] / present.max()))
    return min(max(raised, min(lowered, 0)), math.floor(math.log2(limit / present.max())))
