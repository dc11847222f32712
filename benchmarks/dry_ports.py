"""Dry-port design. The cost structures and sizes are those of Tables 6.1 and 6.21 of Sarmadi's thesis (2020)."""

from dataclasses import replace
from functools import cache

import polars as pl

from benchmarks.harness import Measured, example, measure, row, solve, verdict
from schemas.study import Study

ONE_CASE = ("dry_ports.risk_weights=0.1", "dry_ports.rejection_costs=1000")
PLAIN = "dry_ports.stochastic_value=false"

# `carolina` is structure (a). Dear holding is 100 times as much, and dear ports' range is 1.98 times as high.
COST_STRUCTURES = (
    "variants.b.scale.sites.holding_cost=100",
    "variants.c.scale.sites.fixed_cost=1.98",
    "variants.d.scale.sites={holding_cost=100, fixed_cost=1.98}",
)
LADDER = ((2, 10), (3, 20), (5, 30), (6, 40), (8, 50))
LADDER_SECONDS = 30


@cache
def _single_scenario() -> Measured:
    return measure(solve, example("carolina", *ONE_CASE, PLAIN, "dry_ports.scenarios=1", "dry_ports.method=direct"))


def one_case() -> None:
    """One case of `carolina` with its 50 scenarios, against `direct` on a single scenario."""
    auto, direct = measure(solve, example("carolina", *ONE_CASE)), _single_scenario()
    row(verdict(auto), verdict(direct), f"{auto.seconds / direct.seconds:.2f} single-scenario solves")


def thesis_grid() -> None:
    """The thesis's 80 cases: four λ, five ν, and four cost structures as variants."""
    auto = measure(
        solve, example("carolina", "dry_ports.rejection_costs=[1000, 2000, 3000, 4000, 5000]", *COST_STRUCTURES)
    )
    row(
        verdict(auto),
        verdict(_single_scenario()),
        f"{auto.seconds / _single_scenario().seconds:.1f} single-scenario solves",
    )


def costly_links() -> None:
    """All 16 cases of `carolina` with link_cost = 20000, to a gap of 1%."""
    auto = measure(solve, example("carolina", "dry_ports.link_cost=20000", "dry_ports.gap=0.01"))
    row(verdict(auto), f"{auto.seconds / _single_scenario().seconds:.1f} single-scenario solves")


def scenarios() -> None:
    """One case with 50 scenarios and with 500."""
    few, many = (measure(solve, example("carolina", *ONE_CASE, f"dry_ports.scenarios={count}")) for count in (50, 500))
    row(
        verdict(few),
        verdict(many),
        f"{many.seconds / few.seconds:.1f}× the time, {many.added_mb / few.added_mb:.1f}× the added memory",
    )


def _cut_down(study: Study, ports: int, customers: int) -> Study:
    most = pl.col("kind").replace_strict({"dry_port": ports, "customer": customers}, default=1)
    sites = study.tables["sites"].filter(pl.int_range(pl.len()).over("kind") < most)
    return replace(
        study,
        tables={
            "sites": sites,
            "demand": study.tables["demand"].join(sites, left_on="customer", right_on="id", how="semi"),
        },
    )


def ladder() -> None:
    """The first ports and customers of `carolina`, 50 scenarios, 30 s each: seconds to proof, or the gap left."""
    none = {"shared_cuts": "false", "pareto_cuts": "false", "knapsack": "false"}
    methods = {
        "direct": ("dry_ports.method=direct",),
        "plain Benders": none,
        **{f"+ {name}": none | {name: "true"} for name in ("knapsack", "pareto_cuts", "shared_cuts")},
        "default": {},
    }
    row("Ports × customers", *methods)
    for ports, customers in LADDER:
        cells = []
        for options in methods.values():
            own = (
                [f"dry_ports.benders.{name}={on}" for name, on in options.items()]
                if isinstance(options, dict)
                else options
            )
            study = example("carolina", *ONE_CASE, PLAIN, f"dry_ports.time_limit={LADDER_SECONDS}", *own)
            run = measure(solve, _cut_down(study, ports, customers))
            status, gap = run.result["solutions"]["status", "gap"].row(0)
            cells.append(
                f"{run.seconds:.1f} s"
                if status == "optimal"
                else f"gap {gap:.1%}"
                if status == "feasible"
                else "no plan"
            )
        row(f"{ports} × {customers}", *cells)


BENCHMARKS = (one_case, thesis_grid, costly_links, scenarios, ladder)
