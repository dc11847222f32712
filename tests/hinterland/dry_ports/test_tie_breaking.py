"""Ties among least-cost operations, on made-up studies in which a scarce lane serves customers who all wait alike."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

from hinterland.dry_ports.algorithms.designs import WarmStart, operate_design
from hinterland.dry_ports.algorithms.recourse import Recourse, compile_subproblem
from hinterland.dry_ports.results.plans import describe
from hinterland.dry_ports.results.tie_breaking import with_best_service
from hinterland.results import Case
from hinterland.solving.highs import Deadline
from tests.support.studies import frame, posed, solve, study

SERVICE = ("service_level", "fill_rate", "backlog_share", "inventory_turnover")


def operated(settings, tables, deadline=None):
    """With everything open: the KPIs of the solver's own operations, and of those that serve best."""
    _, problem = posed(study({"dry_ports": settings}, **tables))
    program, cost = compile_subproblem(problem), settings["rejection_costs"][0]
    recourse, case = Recourse(problem, program, cost), Case("design", {"risk_weight": 0, "rejection_cost": cost})
    plan = operate_design(problem, np.ones(len(problem.design_costs)), recourse, WarmStart())
    best = with_best_service(problem, plan, recourse, deadline)
    return [describe(problem, program, case, each)[0] for each in (plan, best)]


def bottleneck(orders, capacity, backorder_cost, rejection_cost, boxes=1.0, money=1.0):
    """A box costs 2 to deliver, whoever gets it."""
    names = [f"C{number}" for number in range(len(orders))]
    settings = {"scenarios": 1, "demand_cv": 0, "holding_cost": 0, "backorder_cost": backorder_cost * money}
    return settings | {"rejection_costs": [rejection_cost * money]}, {
        "sites": "id,kind,storage_capacity\nP,seaport,\nD,dry_port,0\n" + "\n".join(f"{c},customer," for c in names),
        "distances": f"origin,destination,cost,capacity\nP,D,{money},{capacity * boxes}\n"
        + "\n".join(f"D,{c},{money}," for c in names),
        "demand": [
            {"customer": names[c], "period": t + 1, "imports": float(amount * boxes), "exports": 0}
            for (c, t), amount in np.ndenumerate(orders)
        ],
    }


def by_enumeration(orders, capacity, backorder_cost, rejection_cost):
    """The best of all ways to deliver, hold back and reject whole boxes; with whole data, no fraction does better."""
    best = {(0,) * len(orders): (0, 0, 0, 0)}
    for ordered in orders.T:
        ahead = {}
        for owed, so_far in best.items():
            due = ordered + owed
            splits = [[(b, r) for b in range(n + 1) for r in range(n - b + 1)] for n in due]
            for split in product(*splits):
                backlog, rejected = zip(*split, strict=True)
                if (delivered := due.sum() - sum(backlog) - sum(rejected)) <= capacity:
                    missed = [min(n, b + r) for n, (b, r) in zip(ordered, split, strict=True)]
                    cost = 2 * delivered + backorder_cost * sum(backlog) + rejection_cost * sum(rejected)
                    step = (cost, sum(missed), sum(map(bool, missed)), sum(backlog))
                    total = tuple(a + b for a, b in zip(so_far, step, strict=True))
                    ahead[backlog] = min(ahead.get(backlog, total), total)
        best = ahead
    cost, missed, unfilled, backlog = best[(0,) * len(orders)]
    return cost, 1 - missed / orders.sum(), 1 - unfilled / (orders > 0).sum(), backlog / orders.sum()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_service_is_the_best_by_enumeration(seed):
    random = np.random.default_rng(seed)
    orders = random.integers(0, 3, (2, 4))
    orders[:, 0] += 1
    rules = int(random.integers(1, 3)), int(random.choice([0, 1, 1])), int(random.choice([2, 3, 4, 50]))
    boxes, money = random.choice([1e-6, 1, 1, 1e6], 2)
    _, kpis = operated(*bottleneck(orders, *rules, boxes, money))
    found = kpis["cost"] / boxes / money, kpis["service_level"], kpis["fill_rate"], kpis["backlog_share"]
    assert found == approx(by_enumeration(orders, *rules), abs=1e-7)


def test_a_deadline_that_has_passed_leaves_the_operations_as_they_are():
    before, after = operated(*bottleneck(np.array([[2, 2, 2, 0], [2, 0, 0, 0]]), 2, 1, 50), Deadline(0))
    assert after == before


def tied(seed):
    """Round costs and scarce lanes, in two listed scenarios."""
    random = np.random.default_rng(seed)
    customers, ports = ["C0", "C1", "C2"], ["D0", "D1"]
    sites = [{"id": "P", "kind": "seaport"}] + [{"id": c, "kind": "customer"} for c in customers]
    sites += [
        {"id": d, "kind": "dry_port", "storage_capacity": 20, "fixed_cost": 1 + n / 7, "initial_stock": 5 * n}
        for n, d in enumerate(ports)
    ]
    lanes = [{"origin": "P", "destination": d, "cost": 2, "capacity": int(random.integers(4, 9))} for d in ports]
    lanes += [{"origin": d, "destination": c, "cost": int(random.integers(1, 3))} for d in ports for c in customers]
    demand = [
        {"scenario": s, "customer": c, "period": t}
        | {way: int(random.integers(0, 9)) * (t < 4) for way in ("imports", "exports")}
        for s, c, t in product("ab", customers, range(1, 5))
    ]
    settings = {"backorder_cost": int(random.integers(0, 3)), "holding_cost": int(random.integers(0, 2))}
    return settings | {"rejection_costs": [30], "gap": 0}, {"sites": sites, "distances": lanes, "scenarios": demand}


def disguised(tables, seed):
    names = dict(zip(["C0", "C1", "C2", "D0", "D1"], ["z", "m", "a", "y", "b"], strict=True))
    renamed = {
        name: [{key: names.get(cell, cell) for key, cell in row.items()} for row in rows]
        for name, rows in tables.items()
    }
    return {name: frame(rows).sample(fraction=1, shuffle=True, seed=seed).to_dicts() for name, rows in renamed.items()}


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(2))
def test_service_is_the_same_whatever_the_ids_the_order_of_rows_and_the_method(seed):
    settings, tables = tied(seed)
    first, *others = (
        [solve({"dry_ports": settings | {"method": method}}, **own)["design"][kpi] for kpi in ("cost", *SERVICE)]
        for method, own in product(["auto", "direct"], [tables, disguised(tables, seed)])
    )
    assert others == [approx(first, rel=1e-6)] * 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_turnover_is_the_highest_by_one_linear_program(seed):
    """With room on every lane all orders are filled, and the ratio is left to Charnes and Cooper's transformation."""
    settings, tables = tied(seed)
    tables["distances"] = [lane | {"capacity": None} for lane in tables["distances"]]
    tables["scenarios"] = [row for row in tables["scenarios"] if row["scenario"] == "a"]
    settings |= {"holding_cost": 0, "backorder_cost": 50, "rejection_costs": [1000], "import_cost": 1}
    _, kpis = operated(settings, tables)
    _, problem = posed(study({"dry_ports": settings}, **tables))
    program, demand = compile_subproblem(problem), problem.scenarios.demand[0]
    program = program.fixing(program["open"], 1).fixing(np.r_[program["backlog"], program["rejected"]], 0)
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[program.rows["serve"].positions] = upper[program.rows["serve"].positions] = demand.ravel()
    upper[program.rows["link_limit"].positions] = Recourse(problem, program, 1000).limits(demand).ravel()
    rows = np.vstack([program.matrix.toarray(), np.eye(program.width)])
    rows = np.vstack([rows, -rows, program.cost])
    sides = np.r_[upper, program.upper, -lower, -program.lower, kpis["operating_cost"]]
    sent, held = np.zeros((2, program.width + 1))
    sent[program["move"]] = [cargo == "empty" and site[0] == "D" for cargo, site, *_ in program.columns["move"].keys]
    held[program["stock"]] = [(site[0] == "D") / problem.periods for site, _ in program.columns["stock"].keys]
    homogeneous = np.c_[rows, -sides][np.isfinite(sides)]
    best = linprog(-sent, homogeneous, np.zeros(len(homogeneous)), held[None], [1])
    assert (kpis["fill_rate"], kpis["inventory_turnover"]) == approx((1, -best.fun), rel=1e-6)
