"""Sets each variant's recommended plan beside the study's own, and points out variants that make no difference."""

import math
from dataclasses import dataclass

from hinterland.errors import listed
from hinterland.inputs.settings.study import BASE
from warehouse.reports.blocks import Block, amount, is_proven, outcome, percent
from warehouse.reports.presenters import presenter
from warehouse.reports.recommendation import case_name, has_plan
from warehouse.reports.run import Plan, Run

_MOVE = "origin, destination, mode, period, cargo, container_type, condition, item"
_RESULTS = ("cost", "revenue", "waste", "co2_kg", "transport_impact", "site_impact")


@dataclass(frozen=True)
class _Answer:
    """Holds the outcome of one model in one variant."""

    run: Run
    model: str
    plan: Plan | None
    """This is the recommended plan, or None if there is none."""

    @classmethod
    def of(cls, run: Run, model: str, variant: str) -> "_Answer":
        own = run.of_variant(variant)
        return cls(own, model, presenter(model).choose(own).recommended)

    @property
    def name(self) -> str:
        if self.plan:
            speed = self.plan["markdown_speed"]
            return case_name(self.run, self.model, self.plan) if speed is None else f"markdown speed {speed:.3g}"
        return "none to recommend" if any(map(has_plan, self.run.plans(self.model))) else "no plan"

    @property
    def sites(self) -> set[str] | None:
        """Returns the open sites, as "site" or "site:size", or None if no plan is recommended."""
        sizes = self.run.sizes(self.plan["solution_id"]) if self.plan else None
        return None if sizes is None else {site if size is None else f"{site}:{size}" for site, size in sizes.items()}

    def decides_as(self, other: "_Answer") -> bool:
        """Tells whether both plans open the same sites, make the same moves and set the same markdown speed."""
        if not self.plan or not other.plan or self.sites != other.sites:
            return False
        differences = f"""SELECT 1 FROM flows WHERE solution_id IN ($1, $2) GROUP BY {_MOVE}
                          HAVING abs(sum(if(solution_id = $1, boxes, -boxes))) > 1e-6 * (1 + max(boxes))"""
        moved = self.run.query(differences, self.plan["solution_id"], other.plan["solution_id"])
        return self.plan["markdown_speed"] == other.plan["markdown_speed"] and not moved.height

    def ends_as(self, other: "_Answer") -> bool:
        """Tells whether both plans have the same main KPIs."""
        mine, theirs = self.plan or {}, other.plan or {}
        return all(math.isclose(mine.get(kpi) or 0, theirs.get(kpi) or 0, rel_tol=1e-7) for kpi in _RESULTS)

    def likeness(self, other: "_Answer") -> str:
        if self.decides_as(other):
            return "the same plan" if self.ends_as(other) else "the same plan, with other figures"
        return "the same sites" if self.sites and self.sites == other.sites else ""


def what_ifs(run: Run, model: str) -> Block:
    """Returns the table of a model's recommended plan in each variant. With one variant, the block is empty."""
    answers = [_Answer.of(run, model, variant) for variant in run.models[model]]
    if len(answers) < 2:
        return Block("")
    base, money = answers[0], presenter(model).HEADLINE_KPI
    rows = [_row(answer, base, money) for answer in answers]
    columns = {
        "Variant": lambda row: row["variant"],
        "Plan": lambda row: row["name"],
        run.in_money(money.title()): lambda row: row["money"],
        "Change": lambda row: row["change"],
        "Status": lambda row: row["doubt"],
        "Opens": lambda row: row["opens"],
        "Closes": lambda row: row["closes"],
        "Resizes": lambda row: row["resizes"],
        f"Against {base.run.variant}": lambda row: row["likeness"],
    }
    named = [answer for answer in answers[1:] if answer.run.variant in run.settings.variants]
    idle = [answer.run.variant for answer in named if _changes_nothing(answer.run)]
    notes = [
        f"The variant {name} changes nothing in the advice: the plan and its figures are the same." for name in idle
    ]
    notes += [
        f"{answer.run.variant}: {presenter(model).choose(answer.run).refusal}"
        for answer in answers[1:]
        if not answer.plan and any(map(has_plan, answer.run.plans(model)))
    ]
    notes += _dependence_on_experts(
        base, [answer for answer in answers[1:] if answer.run.variant not in run.settings.variants]
    )
    return Block.of(
        f"{presenter(model).TITLE}: the recommended plan in each variant", rows, columns, notes, in_brief=True
    )


def _row(answer: _Answer, base: _Answer, money: str) -> dict[str, str]:
    row = dict.fromkeys(("money", "change", "doubt", "opens", "closes", "resizes", "likeness"), "")
    row |= {"variant": answer.run.variant, "name": answer.name}
    if not (plan := answer.plan):
        return row
    row |= {"money": amount(plan[money]), "doubt": "" if is_proven(plan) or plan["gap"] is None else outcome(plan)}
    if answer is not base and base.plan:
        now, before = answer.run.sizes(plan["solution_id"]), base.run.sizes(base.plan["solution_id"])
        resized = sorted(site for site in now.keys() & before.keys() if now[site] != before[site])
        row |= {
            "change": percent(plan[money] / base.plan[money] - 1, signed=True) if base.plan[money] else "",
            "opens": ", ".join(answer.run.site_name(site, now[site]) for site in sorted(now.keys() - before.keys())),
            "closes": base.run.site_list(sorted(before.keys() - now.keys())),
            "resizes": ", ".join(f"{answer.run.site_name(site)} to {now[site] or 'its own size'}" for site in resized),
            "likeness": answer.likeness(base),
        }
    return row


def _changes_nothing(run: Run) -> bool:
    """Tells whether this variant leaves the plans of all models unchanged. A variant may be aimed at only one."""
    models = [model for model, variants in run.models.items() if run.variant in variants]
    if any(BASE not in run.models[model] for model in models):  # The variant adds a model.
        return False
    pairs = ((_Answer.of(run, model, run.variant), _Answer.of(run, model, BASE)) for model in models)
    return all(own.decides_as(base) and own.ends_as(base) for own, base in pairs)


def _dependence_on_experts(base: _Answer, without: list[_Answer]) -> list[str]:
    """Says whether leaving out any one expert changes the sites. A variant with no recommendation proves nothing."""
    if not base.plan:
        return []
    known = [answer for answer in without if answer.plan]
    if decisive := [answer.run.variant.removeprefix("without ") for answer in known if answer.sites != base.sites]:
        return [f"The recommendation hangs on one opinion: it changes without {listed(decisive)}."]
    return ["The recommendation hangs on no single expert's opinion."] * (0 < len(known) == len(without))
