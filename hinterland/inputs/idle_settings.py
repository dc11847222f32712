"""Warns of settings that do nothing without another setting or table, such as `street_turn_share` on its own.

Without the warning, a planner would take the unchanged result to mean that the setting makes no difference.
"""

from collections.abc import Iterator, Sequence

from hinterland.errors import Findings
from hinterland.inputs.settings import Settings
from hinterland.inputs.settings.base import Section
from hinterland.inputs.settings.loading import Key, setting_fault
from hinterland.inputs.study import Study
from hinterland.inputs.tables.shared import DWELL_LIMITED_SITES

Idle = Iterator[tuple[Key, str]]
"""This yields the path of each setting that has no effect, with the reason and the remedy."""


def warn_of_idle_settings(study: Study, variants: Sequence[Study], findings: Findings) -> None:
    """Warns of each setting that has no effect. A setting of the study itself is of use if one variant uses it."""
    idle = {variant.variant: dict(_idle_settings(variant)) for variant in variants}
    faults = {key: why for key, why in _idle_settings(study) if all(key in each for each in idle.values())}
    for name, own in idle.items():
        for key, why in own.items():
            if _is_overridden(study.settings, name, key):
                faults["variants", name, *key] = why
    for key, why in faults.items():
        findings.add(setting_fault(study.settings, key, f"this setting has no effect {why}"), warning=True)


def _is_overridden(settings: Settings, variant: str, key: Key) -> bool:
    given = settings.variants[variant].overrides if variant in settings.variants else {}
    for part in key:
        given = {name.lower(): value for name, value in given.items()}
        if part not in given:
            return False
        given = given[part]
    return True


def _given(section: Section, path: Key, names: str, why: str) -> Idle:
    """Yields those of the settings in `names`, which are separated by spaces, that the planner has given."""
    return (((*path, name), why) for name in names.split() if name in section.model_fields_set)


def _idle_settings(study: Study) -> Idle:
    settings = study.settings
    yield from _of_modes(settings)
    yield from _of_depots(settings)
    yield from _of_repositioning(study)
    if settings.pricing and settings.pricing.markdown_speeds:
        yield from _given(settings.pricing, ("pricing",), "markdown_steps", "beside markdown_speeds. Keep one of them.")


def _of_modes(settings: Settings) -> Idle:
    for name, mode in settings.modes.items():
        if not (mode.detour or mode.route):
            why = "without detour or route, because it limits only the lanes that those add. Set one of them."
            yield from _given(mode, ("modes", name), "between", why)
        if settings.depots and not (settings.dry_ports or settings.repositioning):
            why = "on [depots], which plans a whole year and puts no limit on a lane. Remove it."
            yield from _given(mode, ("modes", name), "capacity lead_time", why)


def _of_depots(settings: Settings) -> Idle:
    if (depots := settings.depots) is None:
        return
    if depots.street_turn_km is None:
        why = "until you allow street turns. Set street_turn_km to the furthest that a box may go between customers."
        yield from _given(depots, ("depots",), "street_turn_share", why)
    if not (depots.priorities or depots.compromise):
        yield from _given(depots, ("depots",), "worst", "without priorities or [depots.compromise]. Add one of them.")
    if depots.pareto and depots.pareto.impact_limits:
        yield from _given(depots.pareto, ("depots", "pareto"), "step", "beside impact_limits. Keep one of them.")


def _of_repositioning(study: Study) -> Idle:
    if (section := study.settings.repositioning) is None:
        return
    path, kinds = ("repositioning",), set(study.table(section, "sites")["kind"])
    if study.table(section, "beliefs").is_empty():
        why = "without uncertain costs or capacities. List those in the table beliefs."
        yield from _given(section, path, "budget_risks storage_confidences lane_confidences", why)
    if "cleaning" not in kinds:
        why = "without a cleaning site. Add a site of the kind cleaning."
        yield from _given(section, path, "cleaning_periods cleaning_hours", why)
    if kinds.isdisjoint(DWELL_LIMITED_SITES):
        why = "without a seaport, terminal or dry port, because boxes may wait at other yards for any time."
        yield from _given(section, path, "max_dwell_periods max_dwell_hours", why)
    if section.from_period is None:
        yield from _given(section, path, "from_plan", "without from_period. Set that to the first period to plan.")
