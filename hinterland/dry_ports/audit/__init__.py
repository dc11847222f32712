"""Checks a dry-port plan against the problem's data, without using the formulation or a solver.

`DryPortAudit` recomputes every scenario's balances and limits from the plan's rows. `figures` then recomputes the
stored KPIs and tables, `search` checks the logs of the search and of validation, and `explanations` checks the
explanations.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from hinterland.core.audit import AuditLog, ranking_faults, residual
from hinterland.dry_ports.audit.explanations import check_outages, check_previous_links, check_site_values
from hinterland.dry_ports.audit.figures import FigureAudit
from hinterland.dry_ports.audit.search import check_search
from hinterland.dry_ports.problem import DesignRestrictions, DryPortProblem
from hinterland.results import PREVIOUS, Solution

_LANE = ["origin", "destination", "mode"]
_AMOUNTS = (
    *("stock", "leased", "returned", "on_lease", "imported", "exported"),
    *("backlog_imports", "backlog_exports", "rejected_imports", "rejected_exports"),
)


class DryPortAudit:
    """Audits the solutions of one problem. Call it with a solution to get a list of faults, which is empty if all is
    well.

    Its arrays are indexed by scenario, site and period.
    """

    def __init__(self, problem: DryPortProblem) -> None:
        self.problem, self.sites, self.settings = problem, problem.sites, problem.settings
        self.shape = (len(problem.scenarios), problem.sites.height, problem.periods)
        kinds = problem.sites["kind"].to_numpy()
        self.customer, self.dry_port, self.seaport = (kinds == kind for kind in ("customer", "dry_port", "seaport"))
        ordered = problem.scenarios.demand.sum(axis=(1, 2, 3)).max()
        self.slack = residual(ordered + float(problem.sites["initial_stock"].sum()))

    def __call__(self, solution: Solution) -> list[str]:
        ledger = AuditLog()
        if solution.label == PREVIOUS and self.problem.previous:
            check_previous_links(ledger, self.problem, solution)
            kept = self.problem.with_ports(frozenset(self.problem.previous.sizes), DesignRestrictions())
            return ledger.faults + DryPortAudit(replace(kept, previous=None))(solution)
        rows = solution.evidence["sites"]
        flows = solution.evidence["flows"].join(self.problem.lanes.rename({"cost": "laden_cost"}), on=_LANE)
        if flows.height != solution.evidence["flows"].height or not flows["period"].is_between(1, self.shape[2]).all():
            return ["it uses a lane or a period that does not exist"]
        flows = flows.with_columns(arrival=pl.col("period") + pl.col("lead_time"), number=self._scenario(flows))
        held = {name: self._gather(rows, "site", "period", name) for name in _AMOUNTS}
        opened = solution.tables["open_sites"]["site"].to_list()
        ledger.at_most(
            "the distance of an amount below 0",
            -np.array([flows["boxes"].to_numpy().min(initial=0), *map(np.min, held.values())]),
            0,
        )
        self._check_design(ledger, opened, solution.tables["links"], flows)
        self._check_lanes(ledger, flows)
        self._check_throughput(ledger, flows)
        self._check_bookings(ledger, flows, solution.evidence)
        self._check_late(ledger, held, solution.evidence)
        self._check_empties(ledger, flows, held, opened)
        FigureAudit(self.problem, solution, flows, held).check(ledger)
        check_search(ledger, self.problem, solution)
        if "site_values" in solution.tables:
            check_site_values(ledger, self.problem, solution, DryPortAudit)
        if "outages" in solution.tables:
            check_outages(ledger, self.problem, solution, DryPortAudit)
        ledger.proof(solution, self.settings.gap)
        return ledger.close(solution)

    def together(self, solutions: Sequence[Solution]) -> list[str]:
        """Returns the faults in how a case's alternatives are ranked."""
        return ranking_faults(solutions)

    def _column(self, name: str, blank: float = 0.0) -> np.ndarray:
        return self.sites[name].fill_null(blank).to_numpy()[:, None]

    def _scenario(self, rows: pl.DataFrame) -> np.ndarray:
        return rows["scenario"].cast(pl.Enum(self.problem.scenarios.names)).to_physical().to_numpy()

    def _gather(self, rows: pl.DataFrame, site: str, period: str, value: str = "boxes") -> np.ndarray:
        """Adds up a column of the rows into an array by scenario, site and period. Periods beyond the horizon are
        dropped.
        """
        rows = rows.filter(pl.col(period) <= self.shape[2])
        place = rows[site].cast(pl.Enum(self.sites["id"])).to_physical().to_numpy()
        cells = np.ravel_multi_index((self._scenario(rows), place, rows[period].to_numpy() - 1), self.shape)
        return np.bincount(cells, rows[value].to_numpy(), int(np.prod(self.shape))).reshape(self.shape).astype(float)

    def _in_and_out(self, flows: pl.DataFrame, cargo: str) -> tuple[np.ndarray, np.ndarray]:
        own = flows.filter(cargo=cargo)
        return self._gather(own, "destination", "arrival"), self._gather(own, "origin", "period")

    def _check_design(self, ledger: AuditLog, opened: list[str], links: pl.DataFrame, flows: pl.DataFrame) -> None:
        ports, pairs = self.problem.dry_ports, set(links["origin", "destination"].rows())
        ledger.forced(opened, dict(ports["id", "force"].rows()))
        ledger.controls(opened, ports.filter(status="existing")["id"].to_list(), self.settings)
        closed = set(ports["id"]) - set(opened)
        ledger.require(all(closed.isdisjoint(pair) for pair in pairs), "a link ends at a closed dry port")
        are_linked = {*opened, *self.problem.ids("customer")} <= set(links["destination"])
        ledger.require(are_linked or self.problem.question.may_strand, "a site has no link towards the sea")
        for cargo, origin, destination in flows["cargo", "origin", "destination"].unique().rows():
            inland, seaward = (origin, destination) in pairs, (destination, origin) in pairs
            allowed = {"inbound": inland, "outbound": seaward, "empty": inland or seaward}[cargo]
            ledger.require(allowed, f"{cargo} boxes go from {origin} to {destination} without a link")

    def _check_lanes(self, ledger: AuditLog, flows: pl.DataFrame) -> None:
        to_sea = (pl.col("cargo") == "outbound") & pl.col("destination").is_in(self.problem.ids("seaport"))
        ledger.require(
            flows.filter(pl.col("arrival") > self.shape[2], ~to_sea).is_empty(), "a move arrives after the horizon"
        )
        loads = (
            flows.drop_nulls("capacity")
            .group_by("scenario", *_LANE, "period")
            .agg(pl.col("boxes").sum(), pl.col("capacity").first())
        )
        ledger.at_most("a lane's load", loads["boxes"].to_numpy(), loads["capacity"].to_numpy(), slack=self.slack)

    def _check_throughput(self, ledger: AuditLog, flows: pl.DataFrame) -> None:
        moves = self._gather(flows, "destination", "arrival") + self._gather(flows, "origin", "period")
        most = self._column("flow_capacity", np.inf) / self.settings.periods_a_year
        ledger.at_most("a dry port's throughput", moves[:, self.dry_port], most[self.dry_port], slack=self.slack)

    def _check_bookings(self, ledger: AuditLog, flows: pl.DataFrame, late: dict[str, np.ndarray]) -> None:
        """Checks that the laden boxes of each booking balance by themselves, and use no other seaport."""
        accounts, place = self.problem.accounts, {site: number for number, site in enumerate(self.sites["id"])}
        for booking in {seaport for _, seaport in accounts} | set(flows["seaport"].unique()):
            own = [number for number, (_, seaport) in enumerate(accounts) if seaport == booking]
            customers = [place[accounts[number][0]] for number in own]
            is_terminus = self.seaport.copy() if booking is None else (self.sites["id"] == booking).to_numpy().copy()
            is_terminus[customers] = True
            boxes = flows.filter(pl.col("seaport").eq_missing(pl.lit(booking, pl.String)))
            for way, (name, cargo) in enumerate((("imports", "inbound"), ("exports", "outbound"))):
                arriving, leaving = self._in_and_out(boxes, cargo)
                passing = leaving[:, self.dry_port], arriving[:, self.dry_port]
                ledger.equal(f"the {cargo} boxes leaving a dry port", *passing, slack=self.slack)
                allowed = self.sites.filter(is_terminus | self.dry_port)["id"].to_list()
                are_allowed = pl.all_horizontal(pl.col("origin", "destination").is_in(allowed))
                strays = boxes.filter(~are_allowed, cargo=cargo)
                ledger.require(strays.is_empty(), f"{name} for {booking or 'any seaport'} leave their booking")
                backlog, due = late["backlog"][:, way, own], self.problem.scenarios.demand[:, way, own]
                served = (leaving if way else arriving)[:, customers]
                settled = served + late["rejected"][:, way, own] + np.diff(backlog, prepend=0)
                ledger.equal(f"the {name} served, rejected or owed", settled, due, backlog, self.slack)

    def _check_late(self, ledger: AuditLog, held: dict[str, np.ndarray], late: dict[str, np.ndarray]) -> None:
        """Checks that no backlog is left at the end, and that a site's backlog and rejections are the sums over its
        accounts.
        """
        places = np.flatnonzero(self.customer)[self.problem.owners]
        ledger.equal("the last backlog", late["backlog"][..., -1], 0, slack=self.slack)
        for name in ("backlog", "rejected"):
            ledger.at_most("the distance of an amount below 0", -late[name], 0)
            for number, way in enumerate(("imports", "exports")):
                by_site = np.zeros(self.shape)
                np.add.at(by_site.swapaxes(0, 1), places, late[name][:, number].swapaxes(0, 1))
                ledger.equal(f"a site's {name}_{way}", held[f"{name}_{way}"], by_site)

    def _check_empties(
        self, ledger: AuditLog, flows: pl.DataFrame, held: dict[str, np.ndarray], opened: list[str]
    ) -> None:
        arriving, leaving = self._in_and_out(flows, "empty")
        handling = dict(self.sites.filter(self.customer)["id", "handling_periods"].rows())

        def at_customers(cargo: str, end: str, period: pl.Expr) -> np.ndarray:
            own = flows.filter(pl.col(end).is_in(list(handling)), cargo=cargo)
            timed = own.with_columns(handling=pl.col(end).replace_strict(handling, return_dtype=pl.Int64)).with_columns(
                when=period
            )
            return self._gather(timed, end, "when")

        unpacked = at_customers("inbound", "destination", pl.col("arrival") + pl.col("handling"))
        packed = at_customers("outbound", "origin", (pl.col("period") - pl.col("handling")).clip(lower_bound=1))
        in_use = (~self.dry_port | self.sites["id"].is_in(opened).to_numpy())[:, None]
        gained = held["leased"] - held["returned"] + held["imported"] - held["exported"] + unpacked - packed
        stock = self._column("initial_stock") * in_use + (arriving - leaving + gained).cumsum(axis=-1)
        turned_over = (leaving + packed + held["returned"] + held["exported"]).cumsum(axis=-1)
        ledger.equal("a site's stock", held["stock"], stock, turned_over, slack=self.slack)
        ledger.at_most(
            "a site's stock",
            held["stock"],
            np.where(in_use, self._column("storage_capacity", np.inf), 0),
            slack=self.slack,
        )
        ledger.equal(
            "the boxes on lease",
            held["on_lease"],
            (held["leased"] - held["returned"]).cumsum(axis=-1),
            turned_over,
            slack=self.slack,
        )
        ledger.equal("leasing outside dry ports", (held["leased"] + held["returned"])[:, ~self.dry_port], 0)
        ledger.equal("shipping outside seaports", (held["imported"] + held["exported"])[:, ~self.seaport], 0)
        next_laden = np.zeros(self.shape)
        next_laden[..., :-1] = self._in_and_out(flows, "outbound")[1][..., 1:]
        cover = np.where(
            self.customer[:, None],
            self.settings.customer_stock_cover * (leaving + next_laden),
            self.settings.stock_cover * leaving,
        )
        ledger.at_most("the stock needed as cover", cover, held["stock"], slack=self.slack)
        if not self.settings.export_surplus:
            ledger.at_most(
                "a seaport's exports", held["exported"].sum(axis=-1), held["imported"].sum(axis=-1), slack=self.slack
            )
