"""When Benders should leave a study to the extensive form.

Cuts say little about which links to buy, so where links cost money Benders either closes the gap soon or crawls. The
larger the extensive form, the slower it is, and the longer Benders is worth waiting for. Rounds are counted and not
seconds, so that no plan depends on the machine's speed.
"""

from hinterland.dry_ports.problem import DryPortProblem

ROUNDS = 8
COLUMNS_FOR_A_ROUND = 125
"""Benders gets one more round in all for so many columns of the extensive form."""
QUICK_COLUMNS = 5000
"""Below this it gets fewer still, as the extensive form takes only seconds."""
COLUMNS_FOR_A_SLOW_ROUND = 300
"""For so many, Benders gets one more round in which to halve its gap."""
MOST_COLUMNS = 150_000
"""A larger extensive form is no way out."""


class Patience:
    def __init__(self, problem: DryPortProblem, subproblem_columns: int) -> None:
        columns = subproblem_columns * len(problem.scenarios)
        self.has_way_out = bool(problem.links["cost"].to_numpy().any()) and columns <= MOST_COLUMNS
        self.most_rounds = ROUNDS + columns / COLUMNS_FOR_A_ROUND * min(columns / QUICK_COLUMNS, 1)
        self.rounds_to_halve = ROUNDS + columns // COLUMNS_FOR_A_SLOW_ROUND
        self.gaps: list[float] = []

    def is_spent(self, gap: float) -> bool:
        """To be asked once a round."""
        self.gaps.append(gap)
        is_crawling = len(self.gaps) > self.rounds_to_halve and gap > self.gaps[-1 - self.rounds_to_halve] / 2
        return self.has_way_out and (is_crawling or len(self.gaps) > self.most_rounds)
