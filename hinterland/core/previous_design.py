"""Carries the design that a study's last run recommended over to today's study, so that the two can be compared."""

from dataclasses import dataclass

import polars as pl

from hinterland.errors import listed
from hinterland.inputs.names import spelt_as
from hinterland.inputs.settings.base import Controls
from hinterland.inputs.study import Study


@dataclass(frozen=True)
class PreviousDesign:
    """Holds the design that the last run recommended, without the sites and sizes that the study no longer has."""

    sizes: dict[str, str | None]
    """This maps each open site to the name of its size, or to None for the size in the site's own row."""
    links: tuple[tuple[str, str], ...]
    """A dry-port design also opens these links, each given as its origin and destination."""
    remarks: tuple[str, ...]
    """These sentences say how the design differs from the one that was recommended, and which of today's opening rules
    it breaks.
    """

    @classmethod
    def of(
        cls, study: Study, model: str, sites: pl.DataFrame, sizes: pl.DataFrame | None = None
    ) -> "PreviousDesign | None":
        """Returns the model's previous design, or None if none is stored or the setting `keep_or_change` is off.

        `sites` lists the sites that may open, with id, status and force. `sizes` lists their other sizes, with id and
        size.
        """
        settings, stored = getattr(study.settings, model), study.previous.get(model)
        if not settings.keep_or_change or stored is None:
            return None
        offered = {(site, None) for site in sites["id"]} | set([] if sizes is None else sizes["id", "size"].rows())
        opened = _as_spelt_today(stored["open_sites"].sort("site"), offered)
        ids = study.table(settings, "sites")["id"]
        links = zip(*(spelt_as(ids, stored["links"][end]) for end in ("origin", "destination")), strict=True)
        gone = [site for site in opened if (site, None) not in offered]
        resized = [site for site, size in opened.items() if site not in gone and (site, size) not in offered]
        kept = {site: None if site in resized else size for site, size in opened.items() if site not in gone}
        remarks = [f"The previous design is priced without {listed(gone)}, {_SITE_GONE}"] * bool(gone)
        remarks += [f"{listed(resized)} {_SIZE_GONE}, and takes the size in its row of sites."] * bool(resized)
        if broken := _controls_broken(set(kept), sites, settings):
            remarks.append(f"{BREAKS_CONTROLS} {listed(broken)}.")
        return cls(kept, tuple(sorted(links)), tuple(remarks))

    @property
    def remark(self) -> str | None:
        """Returns the remarks as one text, or None if there are none."""
        return " ".join(self.remarks) or None


BREAKS_CONTROLS = "Today's controls rule this design out:"
"""These words begin the remark on broken opening rules. Reports look for them in a solution's message."""
_SITE_GONE = "which the study no longer has."
_SIZE_GONE = "no longer comes in the size that it had"


def is_altered(message: str) -> bool:
    """Returns whether a solution's message says that the previous design has lost a site or a size since it was
    recommended.
    """
    return _SITE_GONE in message or _SIZE_GONE in message


def _as_spelt_today(opened: pl.DataFrame, offered: set[tuple[str, str | None]]) -> dict[str, str | None]:
    """Returns the open sites and their sizes in today's spelling. A name that changed only in case or spacing is the
    same name.
    """
    sites = spelt_as({site for site, _ in offered}, opened["site"])
    return {
        site: size and spelt_as((name for at, name in offered if at == site and name), [size])[0]
        for site, size in zip(sites, opened["size"], strict=True)
    }


def _controls_broken(opened: set[str], sites: pl.DataFrame, controls: Controls) -> list[str]:
    """Lists the opening rules that the design breaks. They are not enforced on it, because its cost is still worth
    knowing.
    """
    forced = sorted(sites.drop_nulls("force")["id", "force"].rows())
    broken = [f"{site} is forced {force}" for site, force in forced if (site in opened) != (force == "open")]
    if len(opened) < controls.min_open:
        broken.append(f"min_open is {controls.min_open}")
    if controls.max_open is not None and len(opened) > controls.max_open:
        broken.append(f"max_open is {controls.max_open}")
    changes = opened ^ set(sites.filter(status="existing")["id"])
    if controls.max_changes is not None and len(changes) > controls.max_changes:
        broken.append(f"max_changes is {controls.max_changes}")
    return broken
