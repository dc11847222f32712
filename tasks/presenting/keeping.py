"""Keep or change: whether the design that the last run recommended still does, and what changing would save."""

from hinterland.previous import BREAKS_CONTROLS
from hinterland.recommending import CHEAPEST
from hinterland.results import PREVIOUS
from schemas.faults import listed
from schemas.settings.base import Explanations
from tasks.presenting.blocks import Block, is_proven, percent
from tasks.presenting.choosing import has_plan, messages
from tasks.presenting.run import Plan, Run, presenter, proof

FIRST_RUN = "No earlier run of this study recommended a design, so there is none to keep. The next run will compare."


def keep_or_change(run: Run, model: str) -> Block:
    """Its first note is the answer."""
    section = run.section(model)
    if not (isinstance(section, Explanations) and section.keep_or_change):
        return Block("")
    title = "Keep or change" + f": {presenter(model).TITLE.lower()}" * (len(run.models) > 1)
    previous = next((plan for plan in run.plans(model) if plan["label"] == PREVIOUS), None)
    if previous is None:
        return Block(title, notes=[FIRST_RUN])
    recommended = presenter(model).choose(run).recommended
    if not has_plan(previous):
        cannot = previous["status"] == "infeasible"
        answer = "Change: the previous design no longer does." if cannot else "The previous design could not be costed."
        return Block(title, notes=[answer, *messages(previous)])
    notes = _answer(run, model, previous, recommended) if recommended else [_unopposed(run, model, previous)]
    doubts = [f"Of the previous design: {doubt}" for doubt in proof(previous)]
    return Block(title, notes=[*notes, *messages(previous), *doubts, *_already_paid(previous)])


def _price(plan: Plan) -> float:
    """What designs are compared by. For dry ports that is the objective, which counts risk too."""
    return float(plan["objective" if plan["model"] == "dry_ports" else "cost"])


def _per(model: str, plan: Plan) -> str:
    return " a year" if model == "depots" else ", risk included" * bool(plan["risk_weight"])


def _unopposed(run: Run, model: str, previous: Plan) -> str:
    cost = f"{run.money(_price(previous))}{_per(model, previous)}"
    return f"On today's data the previous design costs {cost}. There is no recommended plan to set against it."


def _answer(run: Run, model: str, previous: Plan, recommended: Plan) -> list[str]:
    saving, changes = _price(previous) - _price(recommended), _changes(run, previous, recommended)
    is_noticeable = abs(saving) > max(run.section(model).gap, 1e-9) * _price(previous)
    share = f" ({percent(abs(saving) / _price(previous))})" if _price(previous) else ""
    difference = f"{run.money(abs(saving))}{share}{_per(model, previous)}"
    if BREAKS_CONTROLS in (previous["message"] or ""):
        answer = (
            f"Change: the previous design is no longer allowed. That {'saves' if saving > 0 else 'costs'} {difference}."
        )
    elif saving > 0 and is_noticeable:
        answer = f"Change{'' if changes else ' the links, and keep the sites'}: that saves {difference}."
    elif not changes:
        answer = "Keep: the previous design is still the recommended one."
    elif not is_noticeable:
        answer = "Keep: the recommended design differs, but costs the same within the gap."
    else:
        answer = f"Keep, if cost decides: changing to the recommended design costs {difference} more."
    costs = f"On today's data the previous design costs {run.money(_price(previous))}{_per(model, previous)}."
    steps = [f"The recommended design {listed(changes)}."] * bool(changes)
    return [answer, " ".join([costs, *steps, *_cheapest_instead(run, model, previous, recommended)])]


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
    cheapest = next((plan for plan in run.plans(model) if plan["label"] == CHEAPEST and is_proven(plan)), None)
    if not cheapest or not _changes(run, recommended, cheapest) or not _changes(run, previous, cheapest):
        return []
    saving = _price(previous) - _price(cheapest)
    return [f"The cheapest design would save {run.money(saving)}{_per(model, previous)}."] * (saving > 0)


def _already_paid(previous: Plan) -> list[str]:
    if not (previous.get("opening_cost") or previous.get("closing_cost")):
        return []
    return [
        "Opening and closing costs count from the sites that are marked as existing. "
        "If the previous design has been carried out, bring their status up to date."
    ]
