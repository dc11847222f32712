"""Decides when Benders should give up and leave the problem to the extensive form.

Cuts say little about which links to buy. So where links cost money, Benders either closes the gap soon or crawls. A
larger extensive form is slower, so Benders is then given more rounds. The rule counts rounds and not seconds, so that
no plan depends on the machine's speed.
"""

from hinterland.dry_ports.problem import DryPortProblem

ROUNDS = 8
"""Benders gets at least this many rounds, both in all and to halve its gap."""
COLUMNS_FOR_A_ROUND = 125
"""The limit on all rounds rises by one for every this many columns of the extensive form."""
QUICK_COLUMNS = 5000
"""An extensive form with fewer columns than this takes only seconds, so the extra rounds are cut in proportion."""
COLUMNS_FOR_A_SLOW_ROUND = 300
"""Benders gives up if its gap does not halve within a number of rounds. That number rises by one for every this many
columns of the extensive form.
"""
MOST_COLUMNS = 150_000
"""Benders never falls back on an extensive form that has more columns than this."""


class FallbackRule:
    """Watches the gap of one Benders search, and says when to fall back on the extensive form."""

    def __init__(self, problem: DryPortProblem, subproblem_columns: int) -> None:
        columns = subproblem_columns * len(problem.scenarios)
        self.has_way_out = bool(problem.links["cost"].to_numpy().any()) and columns <= MOST_COLUMNS
        self.most_rounds = ROUNDS + columns / COLUMNS_FOR_A_ROUND * min(columns / QUICK_COLUMNS, 1)
        self.rounds_to_halve = ROUNDS + columns // COLUMNS_FOR_A_SLOW_ROUND
        self.gaps: list[float] = []

    def is_spent(self, gap: float) -> bool:
        """Records this round's gap, and returns whether Benders should give up. Call it once in each round."""
        self.gaps.append(gap)
        is_crawling = len(self.gaps) > self.rounds_to_halve and gap > self.gaps[-1 - self.rounds_to_halve] / 2
        return self.has_way_out and (is_crawling or len(self.gaps) > self.most_rounds)
