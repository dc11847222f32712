"""Dry-port design. The cost structures and sizes are those of Tables 6.1 and 6.21 of Sarmadi's thesis (2020)."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import polars as pl

from benchmarks.harness import EXAMPLES, Measured, example, measure, row, solve, verdict
from benchmarks.peers import Peer, fastest_peer
from benchmarks.priced_links import priced_links
from hinterland.agenda import derive
from hinterland.dry_ports.cases import program
from hinterland.errors import Findings
from hinterland.inputs.study import Study
from hinterland.loading import load_study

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
SMALL_STUDIES = 32
PRICED_LINKS = EXAMPLES.parent / "tests" / "data" / "cases" / "solving" / "priced-links"
US_EAST = EXAMPLES.parents[1] / "shared" / "public" / "dry-ports" / "us-east-150"
PEER_SCENARIOS, PEER_SECONDS = 2, 100
"""With all 20 scenarios, the extensive form of `us-east-150` has five million columns, and needs too much memory."""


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


def explanations() -> None:
    """One point of `piedmont` with all its explanations, by both methods, and then the whole example."""
    point = "dry_ports.risk_weights=0", "dry_ports.rejection_costs=1000"
    auto, direct = (measure(solve, example("piedmont", *point, f"dry_ports.method={m}")) for m in ("auto", "direct"))
    row(verdict(auto), verdict(direct), verdict(measure(solve, example("piedmont"))))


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


def _cpu_seconds(study: Study) -> tuple[float, float]:
    """And the proven objective. These runs are too short for a process each."""
    began = time.process_time()
    status, objective = solve(study)["solutions"]["status", "objective"].row(0)
    assert status == "optimal"
    return time.process_time() - began, objective


def small_priced_links() -> None:
    """Small studies with priced links, in CPU time. `auto` is allowed 1.5 times `direct`, plus a second."""
    _cpu_seconds(priced_links(0, "direct"))  # The first solve pays for imports.
    studies: dict[str, Callable[[str], Study]] = {
        f"seed {seed}": partial(priced_links, seed) for seed in range(SMALL_STUDIES)
    }
    studies["priced-links"] = lambda method: load_study(PRICED_LINKS, f"dry_ports.method={method}")
    row("Study", "`auto`", "`direct`", "Share of the allowance")
    times = []
    for name, study in studies.items():
        (auto, found), (direct, due) = _cpu_seconds(study("auto")), _cpu_seconds(study("direct"))
        assert math.isclose(found, due, rel_tol=2e-4)
        times.append((auto, direct, auto / (1.5 * direct + 1)))
        row(name, f"{auto:.1f} s", f"{direct:.1f} s", f"{times[-1][2]:.0%}")
    autos, directs, shares = zip(*times, strict=True)
    row("All", f"{sum(autos):.0f} s", f"{sum(directs):.0f} s", f"at most {max(shares):.0%}")


def short_limit() -> None:
    """`us-east-150` stopped at 25 s, against its proven optimum."""
    if not US_EAST.is_dir():
        row("The public data is not beside the project")
        return
    proven, stopped = (measure(solve, load_study(US_EAST, *limit)) for limit in ((), ("dry_ports.time_limit=25",)))
    optimum, (cost, seconds) = (
        proven.result["solutions"]["objective"][0],
        stopped.result["solutions"]["objective", "seconds"].row(0),
    )
    above = "no plan" if cost is None else f"{cost / optimum - 1:.2%} above the optimum"
    row(verdict(proven), verdict(stopped), above, f"{seconds:.1f} s stored")


def _peer_on(study: Study, seconds: float) -> Peer:
    [posed] = derive(study, Findings()).problems
    [case] = posed.cases
    return fastest_peer(program(posed.problem, case, {}), posed.problem.settings.gap, seconds)


def us_east() -> None:
    """30 ports, 12 periods, 20 scenarios. The peer has only 2 scenarios and is not charged for building: a floor."""
    if not US_EAST.is_dir():
        row("The public data is not beside the project")
        return
    row("Study", "`auto`", "Times the first", f"Fastest peer, on {PEER_SCENARIOS} scenarios", "Ratio")
    first = None
    for folder in (US_EAST, US_EAST.with_name("us-east-300")):
        auto = measure(solve, load_study(folder))
        first = first or auto
        fewer = load_study(folder, f"dry_ports.scenarios={PEER_SCENARIOS}", "dry_ports.method=direct")
        peer = measure(_peer_on, fewer, PEER_SECONDS).result
        floor = replace(peer, proven=False).against(auto.seconds)
        row(folder.name, verdict(auto), f"{auto.seconds / first.seconds:.1f}", peer, floor)


BENCHMARKS = (
    one_case,
    thesis_grid,
    costly_links,
    scenarios,
    explanations,
    ladder,
    small_priced_links,
    short_limit,
    us_east,
)
