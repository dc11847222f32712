"""Reads made-up demand in many layouts, for a study with the customers A and B."""

from hinterland.errors import Findings, StudyError
from hinterland.loading import read_study, with_gathered_faults
from tests.support.studies import write

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
APRIL_TO_MARCH = MONTHS[3:] + MONTHS[:3]
DEPOTS, DRY_PORTS = "[depots]\n", "[dry_ports]\n"
REPOSITIONING = "[modes.road]\nlead_time = 0\n[repositioning]\nshortage_cost = 100\n"
STUDY = {
    "sites.csv": "id,kind,fixed_cost,flow_capacity\nP,seaport,,\nW,depot,100,1000000\nA,customer,,\nB,customer,,\n",
    "distances.csv": "origin,destination,cost\nP,W,1\nW,A,1\nW,B,1\n",
    "demand.csv": "customer,imports,exports\nA,10,0\n",
}


def line(*cells):
    """A line of a CSV file. A list or a range stands for several cells."""
    flat = (each for cell in cells for each in (cell if isinstance(cell, list | range) else [cell]))
    return ",".join(map(str, flat)) + "\n"


def laid_out(folder, files, settings=DEPOTS):
    """Writes the study. `files` replace the usual tables, and a text alone is demand.csv."""
    files = {"demand.csv": files} if isinstance(files, str) else files
    tables = {name.replace("/", ".").split(".")[0] for name in files}
    usual = {name: text for name, text in STUDY.items() if name.removesuffix(".csv") not in tables}
    return write(folder, usual | files | {"study.toml": settings})


def read(folder, files, settings=DEPOTS, table="demand"):
    """The table, or None if the study is refused, and all that was said apart from which models use a column."""
    findings = Findings()
    try:
        with with_gathered_faults(findings):
            study = read_study(laid_out(folder, files, settings), (), findings)
    except StudyError:
        assert findings.errors
    said = [str(fault) for fault in findings.errors + findings.warnings if "no model in this study" not in str(fault)]
    return None if findings.errors else study.tables[table], "\n".join(said)


def imports_by_period(rows):
    """The imports of each period, by its number or by its date as in 2026-01."""
    totals = {}
    for period, date, boxes in rows["period", "date", "imports"].rows():
        key = period or f"{date:%Y-%m}"
        totals[key] = totals.get(key, 0) + boxes
    return totals
