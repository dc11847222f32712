"""A message's advice must lead to the study that the planner meant, and no setting may be ignored in silence."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinterland import geo
from hinterland.errors import Findings, StudyError, counted
from hinterland.inputs.settings.loading import parse_settings
from hinterland.loading import load_study
from tests.support.studies import Solved, edit, examine, write

FILES = {
    "study.toml": "[modes.road]\ncost_per_km = 1\n[depots]\n",
    "sites.csv": "id,name,kind,status,flow_capacity,lat,lon\nP,Quay,seaport,,,51,1\nD,Yard One,depot,existing,99,52,0\n"
    "A,Acme Ltd,customer,,,52,-1\nB,Bolt Ltd,customer,,,52.1,-1\n",
    "demand.csv": "customer,imports,exports\nA,10,0\nB,0,4\n",
    "distances.csv": "origin,destination,km\nP,D,5\nA,D,1\nB,D,2\n",
}


def said(folder, *overrides, **files):
    """Return the errors and the warnings about the study above, with some of its files replaced."""
    write(folder, FILES | {name.replace("_", "."): text for name, text in files.items()})
    findings = examine(folder, *overrides)[1]
    return [str(fault) for fault in findings.errors], [str(fault) for fault in findings.warnings]


def about_settings(text):
    with pytest.raises(StudyError) as refusal:
        parse_settings(text, "study", (), findings := Findings())
        findings.stop_on_errors()
    return str(refusal.value)


@pytest.mark.parametrize(
    ("section", "line", "advice"),
    [
        ("modes.road", "cost_per_mile = 1.609344", "Write cost_per_km = 1,"),
        ("modes.road", "Cost_per_Mile = 'dear'", "Multiply the figure by 0.621371, and give it as cost_per_km."),
        ("modes.sea", "cost_per_nautical_mile = 3.704", "Write cost_per_km = 2,"),
        ("modes.sea", "speed_knots = 10", "Write speed_kmh = 18.52,"),
        ("modes.road", "speed_mph = 50", "Write speed_kmh = 80.4672,"),
        ("modes.road", "cost_per_day = 480", "Write cost_per_hour = 20,"),
        ("modes.road", "co2_g_per_mile = 1609.344", "Write co2_kg_per_km = 1,"),
        ("modes.road", "cost_per_teu_km = 1", "Rates are for one box of any size."),
        ("modes.road", "cost_per_lift = 1", 'Use "cost_per_move" or "cost_per_km" or "cost_per_hour"'),
        ("modes.road", "cost_per_kms = 1", 'Did you mean "cost_per_km"?'),
        ("depots", "street_turn_miles = 50", "Write street_turn_km = 80.4672,"),
        ("depots", "street_turn_percent = 20", "Write street_turn_share = 0.2,"),
        ("depots", "time_limit_minutes = 5", "Write time_limit = 300,"),
        ("repositioning", "max_dwell_days = 3", "Write max_dwell_hours = 72,"),
        ("depots", "detour = 1.25", "only under [modes.NAME]."),
        ("depots", "currency = 'GBP'", "only above the first section."),
    ],
)
def test_an_unknown_setting_gets_advice_that_keeps_its_meaning(section, line, advice):
    assert advice in about_settings(f"[dry_ports]\n[{section}]\n{line}\n")


@given(st.floats(0.01, 1000))
def test_a_converted_rate_prices_a_lane_the_same(rate):
    line = about_settings(f"[depots]\n[modes.road]\ncost_per_mile = {rate}\n").partition("Write ")[2].partition(",")[0]
    assert tomllib.loads(line)["cost_per_km"] * 160.9344 == pytest.approx(rate * 100, rel=1e-5)


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ('[tables.sites]\ncolumns = { kind = "Type" }\ncolumns.id = "Code"', "Put this entry inside the braces"),
        ('[tables.sites]\ncolumns.id = "Code"\ncolumns = { kind = "Type" }', "Join the two lines"),
        ("[depots]\n[depots]", "A section may stand only once"),
        ("name = north", "straight quotes"),
    ],
)
def test_invalid_toml_gets_the_advice_for_its_own_mistake(text, advice):
    assert advice in about_settings(text)


def test_a_name_in_place_of_an_id_is_one_error_whose_advice_mends_it(tmp_path):
    demand = "Acct,Customer name,imports,exports\nA,ACME Ltd,10,0\nB,Bolt Ltd,0,4\n"
    [error], _ = said(tmp_path, demand_csv=demand)
    assert '"ACME Ltd" is not an id in sites.csv, but the name of the site "A". The same goes for 1 more row.' in error
    mended = FILES["study.toml"] + "[tables.demand]\n" + error.partition("write ")[2].removesuffix(".")
    assert said(tmp_path, demand_csv=demand, study_toml=mended)[0] == []


def test_a_name_is_told_apart_from_an_unknown_site(tmp_path):
    named, unknown = said(tmp_path, distances_csv=FILES["distances.csv"] + "Acme Ltd,P,9\nZed,P,9\n")[0]
    assert named.endswith('the name of the site "A". Write the id here.')
    assert '"Zed" is not in sites.csv' in unknown


def test_a_missing_column_lists_the_headers_that_it_could_be(tmp_path):
    sites = FILES["sites.csv"].replace("id,name", "Loc code,Known as")
    demand = "customer,Gateway,imports,exports\nA,P,10,0\n"
    [error], warnings = said(tmp_path, sites_csv=sites, demand_csv=demand)
    assert error.endswith('not recognised are "Loc code" and "Known as".')
    assert warnings == []


def test_a_site_without_a_lane_is_pointed_to_detour(tmp_path):
    write(tmp_path, FILES | {"distances.csv": "origin,destination,km\nP,D,5\n"})
    assert "set detour = 1.25 under [modes.road]" in Solved(load_study(tmp_path))["min_cost"]["message"]
    assert Solved(load_study(tmp_path, "modes.road.detour=1.25"))["min_cost"]["status"] == "optimal"


def sites_with(header, first, second):
    rows = f"P,Port,,\nD,Yard,{first},99\nE,empty depot,{second},99\n\nA,Shipper,,\nB,Consignee,,\n"
    return {
        "sites_csv": f"id,kind,{header},flow_capacity\n{rows}",
        "study_toml": f'{FILES["study.toml"]}[tables.sites]\ncolumns.status = "{header}"\n',
    }


@pytest.mark.parametrize(
    "status", [("In use?", "Yes", "No"), ("Candidate?", "N", "Y"), ("State", "In use", "Proposed")], ids=str
)
def test_ordinary_words_are_read_as_keywords_with_a_warning(tmp_path, status):
    errors, (kinds, statuses) = said(tmp_path, **sites_with(*status))
    assert errors == []
    assert '"Port" is read as seaport, "Yard" is read as depot' in kinds
    assert f'"{status[1]}" is read as existing and "{status[2]}" is read as candidate' in statuses
    sites = examine(tmp_path)[0].tables["sites"]
    assert sites["kind"].to_list() == ["seaport", "depot", "depot", "customer", "customer"]
    assert sites["status"].to_list() == [None, "existing", "candidate", None, None]


@pytest.mark.parametrize("status", [("status", "Yes", "No"), ("Not in use", "No", "Yes"), ("status", "Open", "Closed")])
def test_a_status_that_could_mean_two_things_is_refused(tmp_path, status):
    errors, _ = said(tmp_path, **sites_with(*status))
    assert len(errors) == 2
    assert all("is not a known status. Use existing or candidate." in error for error in errors)


REPOSITIONING = "[modes.road]\ncost_per_km = 1\nlead_time = 0\n[repositioning]\nshortage_cost = 9\n"


@pytest.mark.parametrize(
    ("settings", "key"),
    [
        (FILES["study.toml"] + "street_turn_share = 0.2", "line 4, depots.street_turn_share"),
        (FILES["study.toml"] + "[variants.x]\ndepots.street_turn_share = 0.2", "line 5, variants.x.depots.street_turn"),
        (FILES["study.toml"] + "worst = 'payoff'", "depots.worst"),
        ("[depots]\n[modes.road]\ncost_per_km = 1\ncapacity = 5", "modes.road.capacity"),
        ("[depots]\n[modes.road]\ncost_per_km = 1\nbetween = [['depot', 'customer']]", "modes.road.between"),
        (REPOSITIONING + "budget_risks = [0.1, 0.5]", "repositioning.budget_risks"),
        (REPOSITIONING + "cleaning_hours = 4", "repositioning.cleaning_hours"),
        (REPOSITIONING + "from_plan = 'a1'", "repositioning.from_plan"),
    ],
)
def test_a_setting_that_does_nothing_gets_a_warning(tmp_path, settings, key):
    demand = {"demand_csv": "customer,period,imports,exports\nA,1,10,0\n"} if "repositioning" in key else {}
    errors, warnings = said(tmp_path, study_toml=settings, **demand)
    [warning] = (each for each in warnings if "this setting has no effect" in each)
    assert errors == []
    assert key in warning


def test_a_setting_that_only_a_variant_uses_gets_no_warning(tmp_path):
    settings = FILES["study.toml"] + "street_turn_share = 0.2\n[variants.x]\ndepots.street_turn_km = 50\n"
    assert said(tmp_path, study_toml=settings, distances_csv=FILES["distances.csv"] + "A,B,9\n") == ([], [])


def test_street_turns_without_a_lane_get_a_warning(tmp_path):
    _, [warning] = said(tmp_path, "depots.street_turn_km=50")
    assert "there can be no street turn" in warning and "detour" in warning
    assert said(tmp_path, "depots.street_turn_km=50", "modes.road.detour=1.25")[1] == []


def test_an_ignored_cost_names_every_site_that_has_it(tmp_path):
    write(tmp_path, FILES)
    edit(tmp_path / "sites.csv", "lat,lon", "handling_cost,x")
    assert any("no effect at P, A and B. To count it" in str(each) for each in examine(tmp_path)[1].warnings)


@pytest.mark.skipif(not geo.available(), reason="the extra geo is not installed")
def test_a_region_is_asked_for_only_if_it_would_settle_the_town():
    from hinterland.geo import by_name, towns

    assert "region" not in by_name.find("Swindon", "GB").doubt
    assert "the far smaller Newport, Wales" in by_name.find("Newport, Wales", "GB").doubt
    with pytest.raises(towns.NotFound) as refusal:
        by_name.find("Newport, England", "GB")
    assert "is ambiguous" in refusal.value.message and "Add its region" not in refusal.value.message


def test_a_count_agrees_with_its_noun():
    assert [counted(1, "row"), counted(0, "row"), counted(1200, "box")] == ["1 row", "0 rows", "1,200 boxes"]
