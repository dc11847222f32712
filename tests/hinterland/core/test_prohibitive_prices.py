"""A price that is meant to forbid a lane gives the plans that leaving the lane out gives."""

import polars as pl
import pytest
from pytest import approx

from hinterland.core.prohibitive_prices import thresholds
from hinterland.loading import load_study
from tests.support.depot_oracle import network
from tests.support.studies import EXAMPLES, TINY, Solved, copy_of, solve
from tests.support.supply_chains import chain

ROAD = {"road": {"cost_per_km": 1.1}}
TABLES = {name: TINY[f"{name}.csv"] for name in ("sites", "demand", "distances")}


def figures(solved, *names):
    return [approx([plan.get(name, 0) for name in names], rel=1e-6) for plan in solved.plans]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize(
    ("seed", "barred"), [(0, {"km": 9999}), (3, {"cost": 100_000}), (4, {"cost": 9_999_999}), (6, {"km": 5e8})]
)
def test_every_depot_case_is_as_if_the_lanes_were_missing(seed, barred, method):
    settings, tables = network(seed)
    settings |= {
        "method": method,
        "priorities": ["equal", "site >= 2 cost"],
        "pareto": {"step": 0.2},
        "compromise": {"step": 0.1},
    }
    listed = {(row["origin"], row["destination"]) for row in tables["distances"]}
    pairs = [(f"C{c}", f"D{d}") for c in range(5) for d in range(4)] + [(f"D{d}", "P0") for d in range(4)]
    priced = [{"origin": a, "destination": b, **barred} for a, b in pairs if (a, b) not in listed]
    without, with_them = (
        solve({"modes": ROAD, "depots": settings}, **tables | {"distances": tables["distances"] + more})
        for more in ([], priced)
    )
    names = ("cost", "transport_impact", "site_impact", "worst_cost")
    chosen = [place for place, plan in enumerate(without.plans) if plan["label"] != "baseline"]
    assert [[with_them.plans[n].get(name, 0) for name in names] for n in chosen] == [
        figures(without, *names)[n] for n in chosen
    ]
    assert f"{priced[0]['origin']} to {priced[0]['destination']}" in with_them["equal"]["message"]


@pytest.mark.slow
def test_one_such_lane_does_not_move_valencia(tmp_path):
    folder = copy_of(EXAMPLES / "valencia", tmp_path)
    settings = ('depots.priorities=["equal", "cost >= 2 transport, cost >= 2 site"]', 'depots.recommend="equal"')
    settings += ("depots.pareto.step=0.25",)
    before = Solved(load_study(folder, *settings))
    sites, lanes = (pl.read_csv(folder / f"{name}.csv", infer_schema=False) for name in ("sites", "distances"))
    used = set(before.frames["flows"]["origin", "destination"].rows())
    depot = sites.filter(kind="depot")["id"][0]
    customer = next(site for site in sites.filter(kind="customer")["id"] if not {(site, depot), (depot, site)} & used)
    barred = pl.DataFrame({"origin": [customer], "destination": [depot], "cost": ["9999999"]})
    pl.concat([lanes, barred], how="diagonal").write_csv(folder / "distances.csv")
    after = Solved(load_study(folder, *settings))
    assert [plan["cost"] for plan in after.plans] == approx([plan["cost"] for plan in before.plans], rel=1e-3)


@pytest.mark.parametrize("method", ["auto", "direct"])
def test_a_front_does_not_buy_less_co2_on_a_forbidden_route(method):
    tables, settings = chain(1), {"supply_chain": {"points": 4, "method": method}}
    first, *others = tables["routes"]
    without = solve(settings, **tables | {"routes": others})
    priced = solve(settings, **tables | {"routes": [first | {"cost": 9_999_999, "co2_kg": 0}, *others]})
    assert [[plan["cost"], plan["co2_kg"]] for plan in priced.plans] == figures(without, "cost", "co2_kg")


def test_a_depot_priced_at_a_row_of_nines_is_as_if_closed():
    settings, tables = network(0)
    settings = {"modes": ROAD, "depots": settings | {"priorities": "equal"}}
    closed, priced = (
        solve(settings, **tables | {"sites": [row | change if row["id"] == "D2" else row for row in tables["sites"]]})[
            "equal"
        ]
        for change in ({"force": "closed"}, {"fixed_cost": 99_999_999})
    )
    assert (priced["cost"], priced["open"]) == (approx(closed["cost"]), closed["open"])


def test_a_plan_that_cannot_do_without_such_a_lane_says_so():
    distances = TABLES["distances"].replace("B,W1,2", "B,W1,9999999").replace("B,W2,1", "B,W2,9999999")
    plan = solve({"depots": {}}, **TABLES | {"distances": distances})["min_cost"]
    assert plan["cost"] == approx(108 + 4 * 9_999_999, rel=1e-4)
    assert "priced as if to forbid it: W" in plan["message"]


@pytest.mark.parametrize(
    ("costs", "found"),
    [
        ([0, 5, 700, 9999], [9999]),
        ([5, 700, 10_000], []),
        ([5, 700, 100_000], [100_000]),
        ([5, 700, 250_000], []),
        ([5, 700, 750_000, 800_000], [750_000]),
        ([0.001, 5, 700], []),
        ([4000, 9999, 12_000], []),
        ([9_999_999], []),
    ],
)
def test_which_prices_may_be_meant_to_forbid(costs, found):
    assert thresholds(pl.DataFrame({"cost": pl.Series(costs, dtype=pl.Float64)})).tolist() == found


def equal_plan(tables, changes, **settings):
    sites = [row | changes.get(row["id"], {}) for row in tables["sites"]]
    return solve({"modes": ROAD, "depots": {"priorities": "equal", **settings}}, **tables | {"sites": sites})["equal"]


@pytest.mark.slow
@pytest.mark.parametrize("price", [1e7, 1e9, 5e9])
def test_a_depot_that_dwarfs_the_plan_is_as_if_closed(price):
    tables = network(0)[1]
    closed, priced = (equal_plan(tables, {"D2": change}) for change in ({"force": "closed"}, {"fixed_cost": price}))
    assert (priced["cost"], priced["worst_cost"]) == approx((closed["cost"], closed["worst_cost"]))


@pytest.mark.parametrize(("others", "price", "km"), [(0, 9999, 300), (50, 100_000, 1)])
def test_a_fixed_cost_that_may_be_real_stays(others, price, km):
    tables = network(0)[1]
    tables["distances"] = [row | {"km": row["km"] * km} for row in tables["distances"]]
    costs = {f"D{n}": {"fixed_cost": price if n == 2 else others} for n in range(4)}
    assert equal_plan(tables, costs)["message"] is None


def test_a_plan_that_must_open_such_a_depot_says_so():
    plan = equal_plan(network(0)[1], {"D2": {"fixed_cost": 9_999_999}}, min_open=4)
    assert "priced as if to forbid it: D2." in plan["message"]


def test_one_forbidden_lane_that_is_needed_does_not_bring_back_the_others():
    tables = network(0)[1]
    tables["sites"].append({"id": "Z", "kind": "customer"})
    tables["demand"].append({"customer": "Z", "seaport": "P0", "imports": 1, "exports": 0})
    tables["distances"].append({"origin": "Z", "destination": "P0", "cost": 9_999_999})
    direct = [row for row in tables["distances"] if (row["origin"], row["destination"]) == ("C0", "P0")]
    others = [row for row in tables["distances"] if row not in direct]
    missing, priced = (
        solve({"modes": ROAD, "depots": {"gap": 1e-9, "priorities": "equal"}}, **tables | {"distances": others + more})
        for more in ([], [{"origin": "C0", "destination": "P0", "cost": 9_999_999}])
    )
    assert [[plan.get("cost", 0), plan.get("worst_cost", 0)] for plan in priced.plans] == figures(
        missing, "cost", "worst_cost"
    )


def test_real_prices_in_round_millions_are_not_taken_for_forbidding():
    distances = "origin,destination,cost\nP,W1,1000000\nP,W2,3100000\nA,W1,1\nA,W2,4500000\nB,W1,2200000\nB,W2,10000000"
    assert {plan["message"] for plan in solve({"depots": {}}, **TABLES | {"distances": distances}).plans} == {None}
