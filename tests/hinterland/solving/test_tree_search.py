"""The steps of the search by cuts that only many sites or worn numbers call for, on small made-up studies."""

import numpy as np
import pytest
from pytest import approx

from hinterland.solving import benders_tree, branch_and_cut
from hinterland.solving.benders_subproblem import Routing
from hinterland.solving.gub_router import GroupRouter
from tests.support.extreme_studies import GAP
from tests.support.facility_location_studies import one_way
from tests.support.studies import solve
from tests.support.supply_chains import chain

pytestmark = pytest.mark.slow


def two_ways(seed):
    tables, rng = one_way(seed), np.random.default_rng(seed)
    tables["demand"] = [
        row | {way: int(rng.integers(0, 12)) for way in ("imports", "exports")} for row in tables["demand"]
    ]
    return tables


def cheapest(model, tables, method):
    return min(plan["cost"] for plan in solve({model: {"method": method, "gap": GAP}}, **tables).plans)


@pytest.mark.parametrize(
    ("model", "tables"), [("depots", two_ways(2)), ("depots", two_ways(3)), ("supply_chain", chain(1))]
)
def test_root_cuts_and_dives_lose_no_design(monkeypatch, model, tables):
    dives, dive = [], branch_and_cut.BranchAndCut._dive
    monkeypatch.setattr(branch_and_cut, "FEW_SITES", 0)
    monkeypatch.setattr(branch_and_cut, "MISSES_A_DIVE", 1)
    monkeypatch.setattr(branch_and_cut.BranchAndCut, "_dive", lambda self, design: dives.append(dive(self, design)))
    assert cheapest(model, tables, "auto") == approx(cheapest(model, tables, "direct"))
    assert dives or model == "supply_chain"


def test_a_ray_that_proves_nothing_is_sought_again_from_a_fresh_basis(monkeypatch):
    route, fresh = GroupRouter.route, set()

    def worn(self, goal, design, deadline):
        routing = route(self, goal, design, deadline)
        return routing if self in fresh else Routing(np.inf, 0 * routing.multipliers)

    monkeypatch.setattr(GroupRouter, "route", worn)
    monkeypatch.setattr(GroupRouter, "forget", lambda self: fresh.add(self))
    monkeypatch.setattr(
        benders_tree.BendersTree, "_routing_by_highs", lambda self: pytest.fail("the search was given up")
    )
    assert cheapest("depots", two_ways(2), "auto") == approx(cheapest("depots", two_ways(2), "direct"))
