"""Says whether to keep the design that the last run recommended, and what changing it would save."""

from hinterland.core.previous_design import BREAKS_CONTROLS, is_altered
from hinterland.errors import listed
from hinterland.inputs.settings.base import Explanations
from hinterland.results import BASELINE, PREVIOUS
from warehouse.reports.blocks import Block, is_proven, percent
from warehouse.reports.presenters import design_terms, presenter
from warehouse.reports.recommendation import has_plan, messages
from warehouse.reports.run import Plan, Run, unproven_warning

FIRST_RUN = "No earlier run of this study recommended a design, so there is none to keep. The next run will compare."


def keep_or_change(run: Run, model: str) -> Block:
    """Returns the block whose first note says "Keep" or "Change", or an empty block if the study does not ask."""
    section = run.section(model)
    if not (isinstance(section, Explanations) and section.keep_or_change):
        return Block("")
    title = "Keep or change" + f": {presenter(model).TITLE.lower()}" * (len(run.models) > 1)
    previous = next((plan for plan in run.plans(model) if plan["label"] == PREVIOUS), None)
    if previous is None:
        return Block(title, notes=[FIRST_RUN])
    recommended = presenter(model).choose(run).recommended
    if not has_plan(previous):
        return Block(
            title, notes=[_without_plan(previous, recommended), *messages(previous), *_baseline_caveat(recommended)]
        )
    notes = _answer(run, model, previous, recommended) if recommended else [_cost_without_rival(run, model, previous)]
    doubts = [f"Of the previous design: {doubt}" for doubt in unproven_warning(previous)]
    return Block(title, notes=[*notes, *messages(previous), *doubts, *_already_paid(previous)])


def _name(previous: Plan) -> str:
    return "what is left of " * is_altered(previous["message"] or "") + "the previous design"


def _without_plan(previous: Plan, recommended: Plan | None) -> str:
    if previous["status"] != "infeasible":
        return "The previous design could not be costed."
    nothing_else = "" if recommended else ", but there is no recommended plan to change to"
    return f"Change: {_name(previous)} no longer does{nothing_else}."


def _baseline_caveat(recommended: Plan | None) -> list[str]:
    """Warns if the baseline is recommended. It obeys fewer rules, so it can beat a previous design of the same
    sites.
    """
    if not recommended or recommended["label"] != BASELINE:
        return []
    return ["The recommended plan is the baseline, which minimums, service distance and single sourcing do not bind."]


def _price(plan: Plan) -> float:
    """Returns the figure by which designs are compared."""
    return float(plan[design_terms(plan["model"]).price_column])


def _per(model: str, plan: Plan) -> str:
    """Returns the words that follow a sum of money, such as " a year"."""
    return f" {design_terms(model).per}".rstrip() + ", risk included" * bool(plan["risk_weight"])


def _cost_without_rival(run: Run, model: str, previous: Plan) -> str:
    """Gives the cost of the previous design, for a run that recommends no plan to compare it with."""
    cost = f"{run.money(_price(previous))}{_per(model, previous)}"
    return f"On today's data {_name(previous)} costs {cost}. There is no recommended plan to set against it."


def _answer(run: Run, model: str, previous: Plan, recommended: Plan) -> list[str]:
    changes = _changes(run, previous, recommended)
    doubt = " That is not proven." * (not (is_proven(previous) and is_proven(recommended)))
    costs = f"On today's data {_name(previous)} costs {run.money(_price(previous))}{_per(model, previous)}."
    steps = [f"The recommended design {listed(changes)}."] * bool(changes)
    return [
        _verdict(run, model, previous, recommended) + doubt,
        " ".join([costs, *steps, *_cheapest_instead(run, model, previous, recommended)]),
        *_baseline_caveat(recommended) * _is_cheaper(run, model, recommended, previous),
    ]


def _verdict(run: Run, model: str, previous: Plan, recommended: Plan) -> str:
    name, message = _name(previous), previous["message"] or ""
    saving = _price(previous) - _price(recommended)
    share = f" ({percent(abs(saving) / _price(previous))})" if _price(previous) else ""
    difference = f"{run.money(abs(saving))}{share}{_per(model, previous)}" + f", against {name}" * is_altered(message)
    saves, is_other = _is_cheaper(run, model, recommended, previous), bool(_changes(run, previous, recommended))
    if BREAKS_CONTROLS in message and not is_other:
        return f"Keep, as the setting “recommend” asks, but {name} is no longer allowed."
    if BREAKS_CONTROLS in message:
        return f"Change: {name} is no longer allowed. That {'saves' if saving > 0 else 'costs'} {difference}."
    if saves and is_other:
        return f"Change: that saves {difference}."
    if saves and design_terms(model).has_links:
        return f"Change the links, and keep the sites: that saves {difference}."
    if not is_other:
        return f"Keep: {name} is {'still ' * (not is_altered(message))}the recommended one."
    keep = f"Keep {name}" if is_altered(message) else "Keep"
    if _is_cheaper(run, model, previous, recommended):
        return f"{keep}, if cost decides: changing to the recommended design adds {difference}."
    return f"{keep}: the recommended design differs, but costs the same within the gap."


def _is_cheaper(run: Run, model: str, plan: Plan, other: Plan) -> bool:
    """Tells whether `plan` is cheaper than `other` by more than the study's `gap` setting."""
    return _price(other) - _price(plan) > max(run.section(model).gap, 1e-9) * _price(other)


def _changes(run: Run, previous: Plan, plan: Plan) -> list[str]:
    was, now = (run.sizes(each["solution_id"]) for each in (previous, plan))
    resized = [
        f"{run.site_name(site)} from {was[site] or 'its own size'} to {now[site] or 'its own size'}"
        for site in sorted(was.keys() & now.keys())
        if was[site] != now[site]
    ]
    opens = [run.site_name(site, now[site]) for site in sorted(now.keys() - was.keys())]
    closes = [run.site_name(site) for site in sorted(was.keys() - now.keys())]
    steps = (("opens", opens), ("closes", closes), ("takes", resized))
    return [f"{verb} {listed(sites, 12)}" for verb, sites in steps if sites]


def _cheapest_instead(run: Run, model: str, previous: Plan, recommended: Plan) -> list[str]:
    """Says what the cheapest design would save, if it beats both the previous and the recommended design."""
    is_cheapest_case = design_terms(model).is_cheapest_case
    cheapest = next((plan for plan in run.plans(model) if is_cheapest_case(plan, previous) and has_plan(plan)), None)
    if not cheapest or not all(_is_cheaper(run, model, cheapest, plan) for plan in (previous, recommended)):
        return []
    saving = f"{run.money(_price(previous) - _price(cheapest))}{_per(model, previous)}"
    found = " found" * (not is_proven(cheapest))
    return [f"The cheapest design{found} would save {saving}."] * bool(_changes(run, previous, cheapest))


def _already_paid(previous: Plan) -> list[str]:
    if not (previous.get("opening_cost") or previous.get("closing_cost")):
        return []
    return [
        "Opening and closing costs count from the sites that are marked as existing. "
        "If the previous design has been carried out, bring their status up to date."
    ]
