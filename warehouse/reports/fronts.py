"""Describes Pareto fronts: their table of measures, and the reasons and caveats for a recommended point."""

from hinterland.core.recommend_setting import FRONT, RecommendSetting
from hinterland.errors import listed
from warehouse.reports.blocks import Block, Row, amount, percent
from warehouse.reports.recommendation import all_proven, has_plan, impact_of, messages
from warehouse.reports.run import Plan, Run


def front_table(run: Run, model: str) -> Block:
    """Tabulates the measures and the knee of each front. A front of one point has none, and is left out."""
    fronts = run.rows("fronts", "points > 1", "site_weight").filter(model=model).to_dicts()
    for front in fronts:
        front["kpis"] = dict(run.of_plan("kpis", front["knee_solution_id"])["kpi", "value"].rows())

    def at_knee(row: Row, kpi: str) -> str:
        return amount(row["kpis"].get(kpi)) if row["points"] > 2 else ""

    columns = {
        "Site weight": lambda row: amount(row["site_weight"]),
        "Points": lambda row: row["points"],
        "Designs": lambda row: row["distinct_designs"],
        "Design distance": lambda row: f"{row['mean_design_distance']:.1f}",
        "Lanes used": lambda row: percent(row["lanes_used_share"]),
        "Triangle covered": lambda row: percent(row["triangle_covered_share"]),
        "End to end": lambda row: amount(row["extremes_distance"]),
        "Knee: cost": lambda row: at_knee(row, "cost"),
        "Knee: impact": lambda row: at_knee(row, "impact"),
    }
    knees: dict[str, list[str]] = {}
    for front in (front for front in fronts if front["points"] > 2):
        knees.setdefault(listed(run.named(front["knee_solution_id"]), 30), []).append(amount(front["site_weight"]))
    notes = [
        f"The knee{f' at site weight {listed(weights, 20)}' * (len(fronts) > 1)} opens {sites or 'no site'}."
        for sites, weights in knees.items()
    ]
    return Block.of("Pareto fronts", fronts, columns, notes)


def is_unsupported_point(run: Run, model: str, plan: Plan) -> bool:
    """Tells whether a plan is an optimal point of a front on which every impact is zero.

    Such a front trades nothing against cost, so the solver's remarks about it are not shown.
    """
    if (plan["label"], plan["status"]) != (FRONT, "optimal"):
        return False
    return not any(map(impact_of, front_of(run, model, plan)))


def front_of(run: Run, model: str, point: Plan) -> list[Plan]:
    """Returns all the points of the front to which a point belongs."""
    return [p for p in run.plans(model) if (p["label"], p["site_weight"]) == (FRONT, point["site_weight"])]


def reason_on_front(run: Run, model: str, point: Plan, kpi: str, noun: str) -> str:
    """Returns the sentence that says why a point of a front is recommended.

    `kpi` is the figure that the front sets against cost, and `noun` is what the sentence calls it.
    """
    front, wish = front_of(run, model, point), RecommendSetting.of(run.section(model))
    planned = sorted(filter(has_plan, front), key=lambda each: each["cost"])
    found = "" if all_proven(front) else " found"
    if wish and wish.limit is not None:
        return f"It is the cheapest point{found} on the front with {noun} of at most {amount(wish.limit)}."
    first, last = planned[0], planned[-1]
    if point["cost"] == first["cost"]:
        no_bend = ", and the front has no bend that would favour another" * (len(planned) > 1 and not found)
        return f"It is the cheapest point{found} on the front{no_bend * point['knee']}."
    if not first[kpi] > point[kpi] > last[kpi]:
        return "It is the knee of the front."
    before = (point["cost"] - first["cost"]) / (first[kpi] - point[kpi])
    beyond = (last["cost"] - point["cost"]) / (point[kpi] - last[kpi])
    return (
        f"It is the knee of the front{found}: beyond it, each unit of {noun} saved costs {beyond / before:,.1f} times "
        "as much as before it, on average."
    )


def front_caveats(run: Run, model: str, point: Plan) -> list[str]:
    """Returns the solver's messages for a point's whole front, and a warning if some of its points are unproven."""
    if is_unsupported_point(run, model, point):
        return []
    front = front_of(run, model, point)
    said = dict.fromkeys(message for each in filter(has_plan, front) for message in messages(each))
    unproven = sum(not all_proven([each]) for each in front)
    doubt = f"{unproven} of the front's {len(front)} points are not proven, so better ones may exist."
    return [*said, *[doubt] * (len(front) > 1 and unproven > 0)]
