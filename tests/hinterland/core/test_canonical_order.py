"""No KPI hangs on what sites and types are called, or on the order of rows. The made-up studies are full of ties."""

from itertools import permutations

import numpy as np
import polars as pl
import pytest
from pyomo.environ import ConcreteModel, Constraint, Objective, Var
from pytest import approx

from hinterland.core.canonical_order import NAMES, CanonicalOrder
from hinterland.solving.program import compile_model
from tests.support import liner_oracle
from tests.support.depot_oracle import network
from tests.support.repositioning_studies import network as repositioning_network
from tests.support.studies import solve
from tests.support.supply_chains import chain

MODES = {"road": {"cost_per_km": 1, "co2_kg_per_km": 1, "speed_kmh": 10}, "rail": {"cost_per_km": 1, "speed_kmh": 10}}


def with_ties(rows, rng):
    """The same lanes at one of two prices, whatever their length."""
    return [row | {"cost": int(rng.integers(1, 3))} for row in rows]


def depots(rng, seed):
    settings, tables = network(seed, controls=seed % 2)
    sites = [row | {"fixed_cost": 10, "transport_impact": 0.5, "site_impact": 0} for row in tables["sites"]]
    return (
        "depots",
        settings | {"priorities": "equal"},
        tables | {"sites": sites, "distances": with_ties(tables["distances"], rng)},
    )


def dry_ports(rng, seed):
    hubs, customers = ["P", "D0", "D1"], ["C0", "C1", "C2"]
    sites = [
        {"id": "P", "kind": "seaport"},
        *({"id": site, "kind": "customer", "storage_capacity": 3} for site in customers),
    ]
    sites += [{"id": site, "kind": "dry_port", "storage_capacity": 9, "fixed_cost": 1} for site in hubs[1:]]
    pairs = [("P", "D0"), ("P", "D1"), *((hub, customer) for hub in hubs for customer in customers)]
    distances = [
        {"origin": a, "destination": b, "km": int(rng.integers(1, 99)), "capacity": 3, "lead_time": 0} for a, b in pairs
    ]
    scenarios = [
        {"scenario": s, "customer": c, "period": t, "imports": int(rng.integers(12)), "exports": int(rng.integers(6))}
        for s in "ab"
        for c in customers
        for t in (1, 2, 3)
    ]
    return (
        "dry_ports",
        {"backorder_cost": 1, "rejection_costs": 5},
        {"sites": sites, "distances": with_ties(distances, rng), "scenarios": scenarios},
    )


def repositioning(rng, seed):
    settings, tables = repositioning_network(seed)
    return "repositioning", settings, tables | {"distances": with_ties(tables["distances"], rng)}


def liner(rng, seed):
    settings, tables = liner_oracle.network(seed)
    return "repositioning", settings, tables | {"distances": with_ties(tables["distances"], rng)}


def supply_chain(rng, seed):
    tables = chain(seed)
    return "supply_chain", {"points": 3, "gap": 0.05}, tables | {"routes": with_ties(tables["routes"], rng)}


def renamed_and_reordered(tables, rng):
    columns = [column for column, kind in NAMES.items() if kind != "mode"]
    names = sorted({row[column] for rows in tables.values() for row in rows for column in columns if column in row})
    new = {name: f"n{number}" for name, number in zip(names, rng.permutation(len(names)), strict=True)}
    return {
        name: [
            {key: new[value] if key in columns else value for key, value in row.items()}
            for row in rng.permutation(rows)
        ]
        for name, rows in tables.items()
    }


@pytest.mark.slow
@pytest.mark.parametrize("method", ["auto", "direct"])
@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("made_up", [depots, dry_ports, repositioning, liner, supply_chain])
def test_no_kpi_changes_with_names_or_row_order(made_up, seed, method):
    model, settings, tables = made_up(rng := np.random.default_rng(seed), seed)
    settings = {"modes": MODES, model: settings | {"method": method}}
    first, second = (
        solve(settings, **own).frames["kpis"].sort("solution_id", "kpi")
        for own in (tables, renamed_and_reordered(tables, rng))
    )
    assert first["kpi"].to_list() == second["kpi"].to_list()
    assert first["value"].to_list() == approx(second["value"].to_list(), rel=1e-9)


def test_regions_that_mirror_each_other_get_one_order_whatever_their_names():
    sites = pl.DataFrame({"id": list("ABCabc"), "kind": ["depot"] * 3 + ["customer"] * 3})

    def lanes_by_rank(partners):
        lanes = pl.DataFrame({"origin": list("ABC"), "destination": partners})
        ranks = CanonicalOrder.of(sites, lanes).ranks["site"]
        return frozenset((ranks[depot], ranks[customer]) for depot, customer in lanes.rows())

    assert len({lanes_by_rank(partners) for partners in permutations("abc")}) == 1


def test_rows_reach_the_solver_in_the_order_written_and_not_by_name():
    model = ConcreteModel()
    model.stock = Var(["b", "a"], range(2))
    model.least = Constraint(["b", "a"], range(2), rule=lambda m, *key: m.stock[key] >= 1)
    model.cost = Objective(expr=sum(model.stock.values()))
    assert compile_model(model).rows["least"].positions.tolist() == [0, 1, 2, 3]
