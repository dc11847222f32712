"""The page "Weigh cost against impact" shows the scores and the winners that a run finds."""

import re

from pytest import approx

from hinterland.loading import load_study
from tests.support.manual import files_on, text_of
from tests.support.studies import Solved, write

PAGE = "how-to/weigh-cost-against-impact.md"
DESIGNS = {("Hill", "Quay"): (13_000, 500), ("Inland",): (13_700, 200), ("Quay",): (18_800, 100)}
TOTALS = {
    "equal": lambda cost, site: cost + site,
    "cost >= 2 site": lambda cost, site: cost + min(site, cost / 2),
    "cost >= 10 site": lambda cost, site: cost + min(site, cost / 10),
    "3 cost + 1 site": lambda cost, site: 3 * cost + site,
}


def solved(folder, *overrides):
    return Solved(load_study(write(folder, files_on("models/depots.md") | files_on(PAGE)), *overrides))


def test_each_priority_picks_the_design_with_the_highest_total(tmp_path):
    study = solved(tmp_path)
    scores = {design: ((68_300 - cost) / 55_300, (700 - site) / 600) for design, (cost, site) in DESIGNS.items()}
    for priority, total in TOTALS.items():
        totals = {design: total(*pair) for design, pair in scores.items()}
        winner = max(totals, key=totals.get)
        cells = [f"**{each:.3f}**" if design == winner else f"{each:.3f}" for design, each in totals.items()]
        assert f"| `{priority}` | {' | '.join(cells)} |" in text_of(PAGE)
        assert tuple(study[priority]["open"]) == winner
        assert study[priority]["satisfaction"] == approx(totals[winner] + (not re.match(r"\d", priority)), abs=1e-3)


def test_the_payoff_scale_changes_the_winner(tmp_path):
    plan = solved(tmp_path, "depots.worst=payoff", "depots.priorities=equal")["equal"]
    assert plan["open"] == ["Inland"]
    assert (plan["worst_cost"], plan["worst_site_impact"]) == approx((18_800, 500))
