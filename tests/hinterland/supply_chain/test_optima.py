"""Checks the plans and Pareto fronts that the supply-chain model finds."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.optimize import linprog

from benchmarks.chains import Factors, generate
from hinterland.api import study_from
from hinterland.supply_chain.cover_cuts import tangents
from tests.support.studies import EXAMPLES, Solved, refusal, solve, study, unaudited
from tests.support.supply_chains import ECHELONS, RECIPE, chain


def brute_force(tables, limit):
    routes, facilities = tables["routes"], [site for site in tables["sites"] if site["kind"] != "customer"]

    def flow(end, site, item):
        return np.array([route[end] == site and route["item"] == item for route in routes], float)

    equal = [
        (flow("destination", row["customer"], row["product"]), row["quantity"]) for row in tables["product_demand"]
    ]
    equal += [(flow("destination", w, p) - flow("origin", w, p), 0) for w in ECHELONS["warehouse"] for p in "xy"]
    equal += [
        (flow("destination", s, c) - sum(RECIPE.get((p, c), 0) * flow("origin", s, p) for p in "xy"), 0)
        for s in ECHELONS["plant"]
        for c in "ab"
    ]
    sent = [flow("origin", row["site"], row["item"]) for row in tables["capabilities"]]
    co2 = (
        np.array([route["co2_kg"] for route in routes])
        + np.array([row["co2_kg"] for row in tables["capabilities"]]) @ sent
    )
    best = np.inf
    for design in product((0, 1), repeat=len(facilities)):
        opened = {site["id"]: site["fixed_cost"] for site, on in zip(facilities, design, strict=True) if on}
        if {site[0] for site in opened} == set("SPW"):
            rooms = [row["capacity"] * (row["site"] in opened) for row in tables["capabilities"]]
            bounds = [(0, route["capacity"]) for route in routes]
            found = linprog(
                [route["cost"] for route in routes],
                [*sent, co2],
                [*rooms, limit + 1e-8],
                *zip(*equal, strict=True),
                bounds,
            )
            best = min(best, found.fun + sum(opened.values()) if found.success else np.inf)
    return best


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize("seed", range(5))
def test_the_front_equals_brute_force(seed, method):
    tables = chain(seed)
    front = solve({"supply_chain": {"points": 5, "gap": 1e-7, "method": method}}, **tables).plans
    assert [point["cost"] for point in front] == approx([brute_force(tables, point["impact_limit"]) for point in front])
    assert front[0]["cost"] == approx(brute_force(tables, 1e9))
    assert brute_force(tables, front[-1]["co2_kg"] - 1e-3) == np.inf
    assert all(a["cost"] < b["cost"] and a["co2_kg"] > b["co2_kg"] for a, b in combinations(front, 2))


@pytest.mark.slow
def test_the_front_reaches_the_least_co2_though_rounding_is_against_it():
    tables = generate(Factors(complexity=True), seed=4, grouped=25)
    front = Solved(study_from({"supply_chain": {"gap": 0.005, "points": 8}}, **tables)).plans
    assert [point["status"] for point in front] == ["optimal"] * 8


def test_the_example_is_what_the_generator_draws():
    for name, rows in generate(Factors(cost_variability=True, overcapacity=True), seed=1).items():
        assert rows.write_csv() == (EXAMPLES / "factories" / f"{name}.csv").read_text()


def test_a_route_with_no_item_carries_each_that_has_no_row_of_its_own():
    tables = chain(0)
    general = [route | {"item": None} for route in tables["routes"] if route["item"] in "ax"]
    settings = {"supply_chain": {"points": 2}}
    mixed = solve(
        settings, **tables | {"routes": general + [route for route in tables["routes"] if route["item"] in "by"]}
    )
    assert [point["cost"] for point in mixed.plans] == approx(
        [point["cost"] for point in solve(settings, **tables).plans]
    )


def test_a_product_that_needs_no_components_needs_no_supplier():
    tables = chain(0)
    plan = solve(
        {"supply_chain": {"points": 2}},
        **tables | {"materials": [row | {"quantity": 0} for row in tables["materials"]]},
    ).plans[0]
    assert {site[0] for site in plan["open"]} == {"P", "W"}


def test_impossible_chains_are_explained_and_impossible_values_refused():
    tables, settings = chain(0), {"supply_chain": {}}
    small = [row | {"capacity": 1} if row["site"][0] == "P" else row for row in tables["capabilities"]]
    assert (
        ", but those allowed to open can send 2."
        in solve(settings, **tables | {"capabilities": small})["pareto"]["message"]
    )
    narrow = [
        row | {"capacity": 1} if (row["destination"], row["item"]) == ("C0", "y") else row for row in tables["routes"]
    ]
    assert "to C0 for y by" in solve(settings, **tables | {"routes": narrow})["pareto"]["message"]
    assert "no route leads from a supplier to a customer" in refusal(
        settings, **tables | {"routes": [*tables["routes"], {"origin": "S0", "destination": "C0"}]}
    )
    assert "-2 is negative" in refusal(
        settings, **tables | {"materials": [row | {"quantity": -2} for row in tables["materials"]]}
    )
    assert '"z" is not in the products' in refusal(
        settings, **tables | {"product_demand": [{"customer": "C0", "product": "z", "quantity": 1}]}
    )


def test_the_audit_rejects_a_tampered_plan():
    [solution, *_], audit = unaudited(study({"supply_chain": {"points": 2}}, **chain(0)))
    assert audit(solution) == []
    for table, change in (
        ("flows", lambda rows: rows.with_columns(pl.col("boxes") * 1.01)),
        ("open_sites", lambda rows: rows.slice(1)),
    ):
        assert audit(replace(solution, tables={**solution.tables, table: change(solution.tables[table])}))
    assert audit(replace(solution, kpis={**solution.kpis, "co2_kg": 1.0}))


@pytest.mark.parametrize("seed", range(20))
def test_tangents_keep_every_design_whose_routes_suffice_and_rule_out_most_others(seed):
    rng, shares = np.random.default_rng(seed), np.zeros((10, 10))
    spread = 0.2 if seed % 2 else 1.0
    routes = rng.uniform(1 - spread, 1 + spread, (4, 6)) * (rng.random((4, 6)) > (seed % 4 == 0) / 3)
    shares[:4, 4:] = routes / routes.sum() * rng.uniform(1.5, 4)
    designs = np.array(list(product((0, 1), repeat=10)))
    suffices = np.einsum("ds,st,dt->d", designs, shares, designs) >= 1
    kept = (designs @ np.reshape(tangents(shares), (-1, 10)).T >= 1).all(axis=1)
    assert kept[suffices].all()
    assert spread == 1 or kept[~suffices].mean() < 0.3
