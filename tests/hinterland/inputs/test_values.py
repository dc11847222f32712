"""Numbers, placeholders and names mean what the planner meant, or are asked about."""

import re
import unicodedata

import pytest

from hinterland.agenda import derive
from hinterland.errors import Findings, StudyError
from hinterland.inputs.beliefs import parse_belief
from hinterland.inputs.variants import expand
from tests.support.input_files import workbook
from tests.support.studies import TINY, edit, examine, posed, study, write

YARD = {"sites": "id,kind\nY,depot\nC,customer", "demand": "customer,period,imports,exports\nC,1,0,5"}
ORDERS = {"repositioning": {"shortage_cost": 9}}
LANE = "origin,destination,cost,lead_time\nY,C,1,0"


def said(faults):
    return "\n".join(map(str, faults))


def with_fixed_cost(folder, cost, mark=".", delimiter=";"):
    sites = TINY["sites.csv"].replace(",", delimiter).replace(".", mark).replace(f"{delimiter}50", delimiter + cost)
    return write(folder, {"ports.csv": sites, "study.toml": '[depots]\nsites = "ports"\n'})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cost", "mark", "delimiter", "meant"),
    [("40.000 €", ".", ";", ","), ("40.000", ".", ",", ","), ("40,000", ",", ";", ".")],
)
def test_coordinates_do_not_settle_the_decimal_mark_for_money(tiny, cost, mark, delimiter, meant):
    [error] = examine(with_fixed_cost(tiny, cost, mark, delimiter))[1].errors
    setting, section = re.search(rf'(decimal = "\{meant}").* under (\[tables\.ports\])', error.message).groups()
    edit(tiny / "study.toml", "[depots]", f"{section}\n{setting}\n[depots]")
    assert examine(tiny)[0].tables["ports"]["fixed_cost", "lat"].row(2) == (40_000, 39.7)


def test_a_borrowed_mark_may_make_thousands_with_a_warning(tiny):
    read, findings = examine(with_fixed_cost(tiny, "40.000", ","))
    assert read.tables["ports"]["fixed_cost"][2] == 40_000 and '"40.000" is read as 40000' in said(findings.warnings)


def test_pasted_distances_neither_settle_nor_contradict_the_mark_for_money(tiny):
    lanes = "origin;destination;km;cost\nP;W1;12.5;1.250\nP;W2;7;"
    assert "could be 1.25 or 1250" in said(examine(write(tiny, {"distances.csv": lanes + "3"}))[1].errors)
    read, _ = examine(write(tiny, {"distances.csv": lanes + "3,5"}))
    assert read.tables["distances"]["km", "cost"].rows() == [(12.5, 1250), (7, 3.5)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cell", "value"), [("1.800E+03", 1800), ("1,800E+03", 1800), (" -   ", 0), ("–", 0), ("n/a", 0), ("0-", 0)]
)
def test_volumes(tiny, cell, value):
    read, findings = examine(write(tiny, {"demand.csv": f"customer;imports;exports\nA;{cell};1\nB;1;1"}))
    assert read.tables["demand"]["imports"][0] == value
    assert ("imports" in said(findings.warnings)) == (cell == "n/a")


@pytest.mark.parametrize("cell", ["0.3-", "0.3° W"])
def test_a_sign_behind_the_number(tiny, cell):
    edit(tiny / "sites.csv", "-0.3", cell)
    assert examine(tiny)[0].tables["sites"]["lon"][0] == -0.3


@pytest.mark.slow
@pytest.mark.parametrize("cell", ["-", "€ -", "N/A"])
def test_a_placeholder_never_makes_a_free_lane(tiny, cell):
    edit(tiny / "distances.csv", "P,W2,3", f"P,W2,{cell}")
    assert 'set direction to "none"' in said(examine(tiny)[1].errors)
    write(tiny, {"distances.csv": f"origin,destination,km,cost\nP,W1,30,{cell}"})
    read, findings = examine(tiny, "modes.road.cost_per_km=2")
    assert set(posed(read)[1].lanes["cost"]) == {60} and "does not make the lane free" in said(findings.warnings)


def test_placeholders_among_the_sites(tiny):
    edit(tiny / "sites.csv", "P,seaport,,,,", "P,seaport,-,n/a,-,")
    read, findings = examine(tiny)
    assert read.tables["sites"]["status", "fixed_cost", "flow_capacity"].row(0) == (None, None, None)
    assert "sets no limit" in said(findings.warnings)
    edit(tiny / "sites.csv", "50,100", "50,-")
    assert '"W2" needs a flow_capacity' in said(examine(tiny)[1].errors)


@pytest.mark.parametrize(("cell", "value"), [("12", 12), ("12,5", 12.5), (1.125, 1.125), ("€ 1,200.50", 1200.5)])
def test_a_plain_number_is_a_certain_belief(cell, value):
    read = study(ORDERS, **YARD, distances=LANE, beliefs=[{"parameter": "lane_cost", "belief": cell}])
    belief = parse_belief(read.tables["beliefs"]["belief"][0])
    assert [belief.inverse(level) for level in (0.05, 0.95)] == [value, value]


@pytest.mark.slow
@pytest.mark.parametrize("cells", ["0,", ",0"])
def test_a_free_lane_between_distant_sites_is_warned_of_and_the_advice_forbids_it(tiny, cells):
    lanes = f"origin,destination,km,cost,direction\nP,W1,,5,\nP,W2,{cells},"
    _, findings = examine(write(tiny, {"distances.csv": lanes}), "modes.road.cost_per_km=1")
    assert re.search('line 3.*cost of 0.*set direction to "none"', said(findings.warnings))
    read, findings = examine(write(tiny, {"distances.csv": lanes + "none"}), "modes.road.cost_per_km=1")
    assert "W2" not in posed(read)[1].lanes["destination"] and "cost of 0" not in said(findings.warnings)


def test_a_free_lane_between_neighbours_is_not(tiny):
    edit(tiny / "sites.csv", "39.7,-0.4", "39.41,-0.3")
    edit(tiny / "distances.csv", "P,W2,3", "P,W2,0")
    assert "cost of 0" not in said(examine(tiny)[1].warnings)


def test_lookalike_names_in_tables_and_settings(tiny):
    spellings = {"sites": "Río Sur", "distances": "RÍO\u202fSUR", "ratings": unicodedata.normalize("NFD", "río  sur")}
    write(tiny, {f"{name}.csv": TINY[f"{name}.csv"].replace("W2", own) for name, own in spellings.items()})
    variant = (
        '[impacts]\nwithout_experts = "e1"\n[variants.x]\nclosed = "ri\u0301o sur"\nimpacts.without_experts = "e2"'
    )
    read, findings = examine(write(tiny, {"study.toml": TINY["study.toml"] + variant}))
    assert "Río Sur" in read.tables["distances"]["destination"] and "Río Sur" in read.tables["ratings"]["site"]
    base, changed = expand(read, findings)
    assert (base.settings.impacts.without_experts, changed.settings.impacts.without_experts) == (["E1"], ["E2"])
    assert changed.tables["sites"].filter(force="closed")["id"].to_list() == ["Río Sur"]


@pytest.mark.parametrize("in_workbook", [False, True])
def test_an_unknown_site_is_missed_in_the_studys_own_table(tiny, in_workbook):
    lines = TINY["sites.csv"].replace("\nB,", "\nZ,").splitlines()
    halves = {"ports/1.csv": "\n".join(lines[:3]), "ports/2.csv": "\n".join([lines[0], *lines[3:]])}
    write(tiny, {"study.xlsx": workbook(ports=[line.split(",") for line in lines])} if in_workbook else halves)
    assert re.search('"B" is not in (the sheet )?ports', said(examine(tiny, "depots.sites=ports")[1].errors))


def test_sites_that_are_listed_apart_stay_apart(tiny):
    write(tiny, {"sites.csv": TINY["sites.csv"] + "a,customer,,,,,,\n", "demand.csv": TINY["demand.csv"] + "a,0,0\n"})
    read, findings = examine(tiny)
    assert read.tables["demand"]["customer"].to_list() == ["A", "B", "a"]
    assert '"a" differs from "A" only in case' in said(findings.warnings)


def test_types_modes_and_profiles_in_another_spelling():
    read = study(
        ORDERS | {"modes": {"Short Sea": {}, "rail": {}}, "pricing": dict.fromkeys(("shelf_life", "price", "demand_rate", "stock"), 1) | {"profiles": "OLD stock"}},
        sites=YARD["sites"],
        demand="customer,period,imports,exports,container_type\nC,1,0,5,40 HC\nC,1,0,5,40 hc",
        stock="site,boxes,container_type\nY,10,40\xa0Hc",
        distances="origin,destination,cost,lead_time,mode\nY,C,1,0,SHORT\xa0SEA",
        age_profiles="profile,age,density\nOld stock,0,1\nold Stock,1,1",
    )  # fmt: skip
    problems = {each.model: each.problem for each in derive(read, Findings()).problems}
    assert problems["repositioning"].container_types == ["40 HC"]
    assert set(problems["repositioning"].lanes["mode"]) == {"short sea"}
    assert list(problems["pricing"].profiles) == ["Old stock"]


def test_rows_with_no_mode_take_the_only_one():
    read = study(ORDERS | {"modes": {"sea": {}}}, **YARD, distances=LANE)
    assert read.tables["distances"]["mode"].to_list() == ["sea"]
    with pytest.raises(StudyError, match="Name one of sea and rail in the column mode"):
        study(ORDERS | {"modes": {"sea": {}, "rail": {}}}, **YARD, distances=LANE)
