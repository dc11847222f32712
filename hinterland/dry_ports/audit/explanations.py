"""Audits the site values, the outages and the previous design of a dry-port study."""

from collections.abc import Callable

import polars as pl

from hinterland.core.audit import AuditLog
from hinterland.dry_ports.problem import DesignRestrictions, DryPortProblem
from hinterland.results import Solution

Auditor = Callable[[DryPortProblem], Callable[[Solution], list[str]]]


def _ports(plan: Solution) -> frozenset[str]:
    return frozenset(plan.tables["open_sites"]["site"])


def _links(plan: Solution) -> set[tuple[str, str]]:
    return set(plan.tables["links"]["origin", "destination"].rows())


def check_site_values(ledger: AuditLog, problem: DryPortProblem, solution: Solution, auditor: Auditor) -> None:
    """Audits the plan behind each site value, and checks that the table `site_values` matches those plans."""
    rows = []
    for port, force in problem.dry_ports["id", "force"].rows():
        plan, is_open, names = solution.evidence["flipped"][port], port in _ports(solution), None
        if plan.status.has_plan:
            names = " ".join(sorted(_ports(plan)))
            ledger.require(
                plan.parameters == solution.parameters, f"{port} is flipped at another risk weight or rejection cost"
            )
            faults = auditor(problem.forcing({port: not is_open}))(plan)
            ledger.faults += [f"with {port} forced the other way, {fault}" for fault in faults]
            if force is None:
                ledger.at_most(f"the bound, given the plan with {port} flipped,", solution.bound, plan.objective)
        rows.append((port, plan.status.value, names, is_open, plan.objective, plan.bound))
    key = ["site", "flipped_status", "flipped_sites"]
    schema = dict.fromkeys(key, pl.String) | dict.fromkeys(("open", "cost_if_flipped", "flipped_bound"), pl.Float64)
    ledger.rows("site_values", solution.tables["site_values"], pl.DataFrame(rows, schema, orient="row"), key)


def check_outages(ledger: AuditLog, problem: DryPortProblem, solution: Solution, auditor: Auditor) -> None:
    """Audits the plan behind each outage, and checks that the table `outages` matches those plans."""
    rows, planned = [], solution.kpis.get("operating_cost") or 0.0
    for port in _ports(solution):
        plan, extra_cost, unserved = solution.evidence["outages"][port], None, None
        if plan.status.has_plan:
            faults = auditor(problem.with_ports(_ports(solution) - {port}, DesignRestrictions(may_strand=True)))(plan)
            ledger.faults += [f"with {port} lost, {fault}" for fault in faults]
            left = {link for link in _links(solution) if port not in link}
            ledger.require(_links(plan) == left, f"with {port} lost, other links change")
            ledger.require(
                plan.parameters == solution.parameters, f"{port} is lost at another risk weight or rejection cost"
            )
            extra_cost = plan.kpis["operating_cost"] - planned
            unserved = problem.scenarios.probability @ plan.evidence["rejected"].sum(axis=(1, 2, 3))
        rows.append((port, extra_cost, unserved))
    schema = {"site": pl.String, "extra_cost": pl.Float64, "boxes_unserved": pl.Float64}
    ledger.rows("outages", solution.tables["outages"], pl.DataFrame(rows, schema, orient="row"), ["site"])


def check_previous_links(ledger: AuditLog, problem: DryPortProblem, solution: Solution) -> None:
    """Checks that the links that cost money are as in the previous design, except at a site that has none of those
    left.
    """
    assert problem.previous is not None
    closed, bought = set(problem.ids("dry_port")) - _ports(solution), _links(solution)
    costs = {(origin, destination): cost for origin, destination, cost in problem.links.rows()}
    left = {link for link in problem.previous.links if link in costs and closed.isdisjoint(link)}
    linked = {destination for _, destination in left}
    changed = [link for link in left ^ bought if costs.get(link) and link[1] in linked]
    ledger.require(not changed, "a link that costs something is not as it was in the previous design")
