"""Headers, units, totals, notes, matrices and months across the columns, in made-up files of the usual shapes."""

import re

import pytest
from pytest import approx

from hinterland.errors import Findings, StudyError, Topic
from hinterland.inputs.files.files import read_file
from hinterland.inputs.settings.inputs import TableOptions
from hinterland.inputs.tables import SCENARIOS
from hinterland.loading import read_study, with_gathered_faults
from tests.support.input_files import workbook
from tests.support.studies import study, write

SITES = "id,kind\nP,seaport\nW,depot\nA,customer\nB,customer\n"
SETTINGS = "[modes.road]\ncost_per_km = 1\n[modes.rail]\ncost_per_km = 1\n[depots]\n"
HEAD = "customer,imports,exports\n"
PLAIN = HEAD + "A,10,1\nB,20,2\n"
QUARTERS = "customer,quarter,imports,exports\n"
STUDY = {
    "study.toml": SETTINGS,
    "sites.csv": SITES,
    "demand.csv": PLAIN,
    "distances.csv": "origin,destination,km\nP,W,5\n",
}


def attempt(folder, files):
    replaced = {re.split(r"[./]", name)[0] for name in files} - {"study"}
    write(folder, {name: text for name, text in STUDY.items() if name.split(".")[0] not in replaced} | files)
    findings = Findings()
    try:
        with with_gathered_faults(findings):
            return read_study(folder, (), findings), findings
    except StudyError:
        return None, findings


def read(folder, table, files):
    found, findings = attempt(folder, files)
    assert not findings.errors, "\n".join(map(str, findings.errors))
    return found.tables[table]


def refusal(folder, files):
    return "\n".join(map(str, attempt(folder, files)[1].errors))


def volumes(rows):
    return rows["customer", "imports", "exports"].group_by("customer").sum().sort("customer").rows()


@pytest.mark.slow
@pytest.mark.parametrize(
    "text",
    [
        QUARTERS + "A,Q1,4,0\nA,Q2,6,1\nA,Total,10,1\nB,Q1,20,2\nB,Total,20,2\nGrand Total,,30,3\n",
        QUARTERS + "A,Q1,4,0\nA,Q2,6,1\nA Total,,10,1\nB,Q1,20,2\nB Total,,20,2\n",
        QUARTERS + "A,Total,10,1\nA,Q1,4,0\nA,Q2,6,1\nB,Total,20,2\nB,Q1,20,2\n",
        QUARTERS + "A,Q1,4,0\nB,Q1,20,2\n,Subtotal Q1,24,2\nA,Q2,6,1\n,Subtotal Q2,6,1\n",
        QUARTERS + "A,Q1,4,0\nA,Q2,6,1\nA,,10,1\nB,Q1,20,2\nB,,20,2\n",
        QUARTERS + "A,Q1,4,0\nA,Q2,6,1\n,,10,1\nB,Q1,20,2\n,,20,2\n,,30,3\n",
        QUARTERS + "A,Q1,4,0\nA,Q2,6,1\nA,Jahr gesamt,10,1\nB,Q1,20,2\n*,Summe,30,3\n",
        "region," + HEAD + "North,A,10,1\nTotal North,,10,1\nSouth,B,20,2\nTotal South,,20,2\n",
        HEAD + "North\nA,10,1\nTotal North,10,1\nSouth\nB,20,2\nTotal South,20,2\n",
        "customer,period,imports,exports\nA,1,4,0\nA,2,6,1\nA,Total,10,1\nB,1,20,2\n",
        "Kunde;Importe;Exporte\nA;10;1\nA Ergebnis;10;1\nB;20;2\nGesamtergebnis;30;3\n",
        HEAD + "Total,30,3\nA,10,1\nB,20,2\nAverage,15,1.5\n",
        PLAIN + "\nSource: ERP, sales, March, final\n* estimated\n2 rows\nPrinted on,2026-03-01\nAsk the port office\n",
        HEAD + "A,10,1\n* estimated\nB,20,2\n",
        HEAD + ",boxes,boxes\nA,10,1\nB,20,2\n",
        HEAD + ",('000),('000)\nA,0.01,0.001\nB,0.02,0.002\n",
        "Volumes\n" + HEAD + "A,10,1\nPage 1 of 2\n\nVolumes\nCUSTOMER,IMPORTS,EXPORTS\nB,20,2\n",
        PLAIN + "\nBy region\nRegion,Share\nNorth,40\nSouth,60\n",
        PLAIN + "\nsite,boxes\nA,5\n",
        "customer,imports,exports,,Month,Total\nA,10,1,,2026-01,4\nB,20,2,,2026-02,5\n,,,,2026-03,6\n",
        "customer,rep,imports,exports\nA,Max,5,0\nA,Ana,5,0\nA,Ana,0,1\nB,Total Logistics,15,2\nB,Ana,5,0\n",
        "customer,Port,imports,exports\nA,Shanghai,10,1\nB,Busan,20,2\n",
        "Row Labels,Sum of imports,Sum of exports\nA,10,1\nB,20,2\nGrand Total,30,3\n",
        "customer,container_type,imports,exports\nA,20DC,4,1\nA,40HC,6,0\nA,All,10,1\nB,20DC,20,2\nAll customers,,30,3\n",
        "Volumes (thousands)\ncustomer,Imports 2026,Exports 2026\nA,0.01,0.001\nB,0.02,0.002\n",
        "Volumes in thousands for 2026\n" + HEAD + "A,0.01,0.001\nB,0.02,0.002\n",
        HEAD + "A,0.01,0.001\nB,0.02,0.002\nFigures in thousands\n",
        HEAD + ",-,-\nA,10,1\nB,20,2\n",
        "Top 1000 customers in Spain\n" + PLAIN,
        "Client,Imports ('000),Export (boxes)\nA,0.01,1\nB,0.02,2\n",
        "customer,client,imports,import,exports,type,month\nA,x,10,7,1,spot,Jan\nB,y,20,7,2,spot,Feb\n",
        "customer,name,imports,exports\nA,Total,5,0\nA,Total,5,1\nB,Total Energies,20,2\n",
    ],
)
def test_only_the_data_counts(tmp_path, text):
    assert volumes(read(tmp_path, "demand", {"demand.csv": text})) == [("A", 10, 1), ("B", 20, 2)]


def test_each_row_left_out_and_each_column_is_explained(tmp_path):
    text = "Volumes\nClient,Imports ('000),exports,Notes\nA,1,1,x\nB,2,2,\nTotal,3,3,\nSource: made up\n"
    _, findings = attempt(tmp_path, {"demand.csv": text})
    topics = (Topic.HEADER, Topic.COLUMN, Topic.LEFT_OUT)
    assert {each.text for each in findings.readings if each.file == "demand.csv" and each.topic in topics} == {
        "line 2",
        "line 1: above the header",
        "line 5: a row of totals",
        "line 6: a note",
        '"Client" is customer',
        '"Imports (\'000)" is imports, in thousands',
        '"exports" is exports, in boxes',
        '"Notes" is ignored, as no model uses it',
    }


def test_a_real_site_called_total_stays(tmp_path):
    sites = SITES + "Total,customer\nTotal Energies,customer\n"
    files = {"sites.csv": sites, "demand.csv": HEAD + "A,10,1\nTotal,10,1\nTotal Energies,20,2\nTotal,40,4\n"}
    assert volumes(read(tmp_path, "demand", files)) == [("A", 10, 1), ("Total", 10, 1), ("Total Energies", 20, 2)]


def test_the_total_of_sites_is_no_site(tmp_path):
    files = {"sites.csv": SITES + "Total,\n4 rows\n", "demand.csv": PLAIN + "Total,30,3\n"}
    assert volumes(read(tmp_path, "demand", files)) == [("A", 10, 1), ("B", 20, 2)]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("demand", PLAIN + "\n" + HEAD + "A,11,1\nB,20,2\n", "line 5: the header is repeated"),
        ("demand", PLAIN + "customer,exports,imports\nA,1,11\n", "line 4: a second table"),
        ("demand", PLAIN + "\ncustomer,imports,exports,period\nA,1,11,1\n", "line 5: the header is repeated"),
        ("demand", "customer,imports,exports,,customer,imports,exports\nA,1,1,,A,2,2\n", "a second table"),
        ("demand", PLAIN + "Total Energies,7,7\n", '"Total Energies" is not in sites.csv'),
        ("demand", PLAIN + "\nC,7,7\nA,1,1\n", '"C" is not in sites.csv'),
        ("demand", HEAD + "A,10,1\n,10,1\nB,20,2\n", "line 3, customer: this cell is empty"),
        ("demand", HEAD + "A,ten,one\nB,20,2\n", '"ten" is not a number'),
        ("demand", QUARTERS + "A,Q1,4,0\nA,Q2,6,1\nA,Total,12,1\n", "line 4, quarter: this row is labelled as a total"),
        ("demand", "customer,Jan 2026,Feb 2026\nA,1,2\n", "are they imports or exports?"),
        ("demand", "SAP export\ncustomer,Jan 2026,Feb 2026\nA,1,2\n", "are they imports or exports?"),
        ("demand", "customer,way,Nov,Dec,Jan 2026\nA,import,1,2,3\n", "which year"),
        ("demand", "Imports in TEU\ncustomer,Jan 2026,Feb 2026\nA,1,2\n", '"TEU" does not fit'),
        ("demand", PLAIN + "Note: all volumes in TEU\n", '"TEU" does not fit'),
        ("demand", "Volumes in tonnes\n" + PLAIN, '"tonnes" does not fit'),
        ("demand", "customer,imports,exports,unit\nA,1,1,tonnes\n", '"tonnes" does not fit'),
        ("distances", "Mileage table\nFrom,To,Distance\nP,W,5\n", 'units.km = "miles"'),
        ("distances", "From,To,Distance,Unit\nP,W,5,minutes\n", '"minutes" does not fit'),
        ("distances", "Rates in USD per km\nFrom,To,Rate\nP,W,2\n", "does not fit cost"),
        ("demand", "Volumes in TEU\n" + PLAIN, '"TEU" does not fit'),
        ("demand", "customer,way,Jan 2026,Feb 2026,Mar 2026 F\nA,import,1,2,3\n", "which period is column 5"),
        ("distances", "From,To,Distance,Unit\nP,W,5,mi\nP,A,5,km\n", 'in "km or mi", row by row'),
        ("distances", "From,To,Rate,Currency\nP,W,5,USD\nP,A,5,EUR\n", "Convert to one currency"),
        ("sites", SITES + "W2,\n", "line 6, kind: this cell is empty"),
        ("distances", "origin,destination,km,Cost per km\nP,W,5,2\n", "does not fit cost"),
        ("distances", "origin,destination,Cost (EUR),Cost (USD)\nP,W,5,2\n", "could each be cost"),
        ("distances", "Start,End,km\nP,W,5\n", 'the column "origin" is missing'),
        ("distances", "Road\norigin,destination,km\nP,W,5\nRail\norigin,destination,km\nP,A,5\n", "another title"),
        ("distances", "minutes,P,W\nP,,5\nW,5,\n", "holds times"),
        ("distances", "Distances in minutes\n,P,W\nP,,5\nW,5,\n", "holds times"),
        ("distances", "Driving time (h)\nFrom/To,P,W\nP,,5\nW,5,\n", "holds times"),
        ("distances", "leagues,P,W\nP,,5\nW,5,\n", "unit of this matrix is not known"),
        ("distances", "Distances in leagues\n,P,W\nP,,5\nW,5,\n", "unit of this matrix is not known"),
        ("distances", "CO2 emissions\n,P,W\nP,,5\nW,5,\n", "unit of this matrix is not known"),
        ("distances", "EUR per km,P,W\nP,,5\nW,5,\n", "matrix"),
        ("distances", "Rates per TEU\n,P,W\nP,,5\nW,5,\n", "unit of this matrix is not known"),
        ("distances", "barge km,P,W\nP,,5\nW,5,\n", '"barge" is not in'),
        ("distances", "km,P,W\nP,,5\nW,5,\n\ncost,P,W\nP,,7\nW,7,\n", "line 5: a second matrix"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, file, text, message):
    assert message in refusal(tmp_path, {f"{file}.csv": text})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("header", "km", "cost"),
    [
        ("From,To,Distance,Rate", 10, 20),
        ("Von,Nach,Entfernung (km),Kosten (€)", 10, 20),
        ("Origen,Destino,Distancia [mi],Coste (kEUR)", 16.09344, 20_000),
        ("origin,destination,distance_nm,cost_eur", 18.52, 20),
        ("origin,destination,Miles,Cost (EUR per box)", 16.09344, 20),
        ("origin,destination,Distance (m),Price (EUR m)", 0.01, 20e6),
        ("origin,destination,km,Distance (mi)", 10, None),
        ("origin,destination,Distance (mi),Distance (km)", 20, None),
        ("origin,destination,cost,Rate", None, 10),
        ("origin,destination,km,cost_old", 10, None),
    ],
)
def test_usual_headers_and_their_units(tmp_path, header, km, cost):
    text = f"{header}\nP,W,10,20\n"
    in_a_notebook = study({"depots": {}}, sites=SITES, demand=PLAIN, distances=text).tables["distances"]
    for rows in (read(tmp_path, "distances", {"distances.csv": text}), in_a_notebook):
        assert rows["origin", "destination", "km", "cost"].rows() == [("P", "W", approx(km), approx(cost))]


def test_usual_headers_of_sites(tmp_path):
    text = "Site,Type,Latitude,Lng,Fixed cost (kEUR/year)\nP,Seaport,1,2,\nW,Depot,3,4,5\nA,customer,1,1,\nB,customer,2,2,\n"
    rows = read(tmp_path, "sites", {"sites.csv": text})
    assert rows["id", "kind", "lat", "lon", "fixed_cost"].row(1) == ("W", "depot", 3, 4, 5000)


@pytest.mark.slow
@pytest.mark.parametrize("in_a_workbook", [False, True])
@pytest.mark.parametrize(
    ("role", "text", "column", "value"),
    [
        ("sites", SITES.replace("kind", "kinds"), "kind", "seaport"),
        ("demand", "customer,Imports (TEU),exports\nA,10,1\n", "imports", 10),
        ("demand", "customer,Imports ('000 TEU),exports\nA,10,1\n", "imports", 10_000),
        ("distances", "origin,destination,Cost (kUSD)\nP,W,5\n", "cost", 5000),
        ("distances", "origin,destination,Distance (by lorry)\nP,W,5\n", "km", 5),
        ("distances", "origin,destination,km,Lead time (days)\nP,W,5,2\n", "lead_time", 2),
        ("distances", "origin,destination,Rate,Price\nP,W,5,6\n", "cost", 5),
        ("distances", "leagues,P,W\nP,,5\nW,5,\n", "km", 5),
        ("distances", "Rates per TEU\n,P,W\nP,,5\nW,5,\n", "cost", 5),
    ],
)
def test_the_advice_mends_the_error(tmp_path, in_a_workbook, role, text, column, value):
    settings = f'currency = "EUR"\n{SETTINGS}{role} = "own"\n'
    cells = [line.split(",") for line in text.splitlines()]
    files = {"study.xlsx": workbook(own=cells)} if in_a_workbook else {"own.csv": text}
    asked = refusal(tmp_path, files | {"study.toml": settings})
    section, line = re.search(r'under (\[tables\.own\]) in study.toml, write (\S+ = ".*?")', asked).groups()
    assert read(tmp_path, "own", files | {"study.toml": f"{settings}{section}\n{line}\n"})[column][0] == value


def test_settings_under_the_kind_of_table_are_sent_to_its_name(tmp_path):
    settings = SETTINGS + 'sites = "ports"\n[tables.sites]\ncolumns.kind = "sort"\n'
    files = {"ports.csv": SITES.replace("kind", "sort")}
    assert "so write [tables.ports]" in refusal(tmp_path, files | {"study.toml": settings})
    assert read(tmp_path, "ports", files | {"study.toml": settings.replace("s.sites", "s.ports")}).height == 4


def test_two_tables_in_two_currencies(tmp_path):
    sites = SITES.replace("kind", "kind,Fixed cost (GBP)").replace("depot", "depot,5")
    files = {"sites.csv": sites, "distances.csv": "from,to,Cost (€)\nP,W,5\n"}
    assert "Convert to one currency" in refusal(tmp_path, files)


BODY = ",P,W\nP,,10\nW,,\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "km", "cost", "mode"),
    [
        ("nautical miles" + BODY, 18.52, None, "road"),
        ("Distance (m)" + BODY, 0.01, None, "road"),
        ("From \\ To" + BODY, 10, None, "road"),
        ("Rail km" + BODY, 10, None, "rail"),
        ("EUR" + BODY, None, 10, "road"),
        ("Distances of the Valencia network\n" + BODY, 10, None, "road"),
        ("Entfernungen Bahn in Meilen\nVon/Nach" + BODY, 16.09344, None, "rail"),
        ("Trucking rates (EUR per box)\n" + BODY, None, 10, "road"),
        ("Train tariffs 2026 in kEUR\n" + BODY, None, 10_000, "rail"),
        ("Rates and miles\nkm" + BODY, 10, None, "road"),
        (BODY + "All distances in miles\n", 16.09344, None, "road"),
        ("km,w,p,Total\nP,10,,10\nW,,,0\nTotal,10,0,10\nSource: made up,2026\n", 10, None, "road"),
        ("Distances in miles\nFrom,To,Distance\nP,W,10\n", 16.09344, None, "road"),
        ("Distances in miles as of March 2026\nFrom,To,Distance\nP,W,10\n", 16.09344, None, "road"),
        ("Units: miles\nFrom,To,Distance\nP,W,10\n", 16.09344, None, "road"),
        ("From,To,Distance\nP,W,10\nAll distances in miles\n", 16.09344, None, "road"),
        ("From,To,Distance,Unit\nP,W,10,nm\n", 18.52, None, "road"),
        (",To\nFrom,P,W\nP,0,10\n", 10, None, "road"),
    ],
)
def test_what_stands_around_distances_says_what_they_are(tmp_path, text, km, cost, mode):
    rows = read(tmp_path, "distances", {"distances.csv": text})
    assert rows["origin", "destination", "km", "cost", "mode"].rows() == [("P", "W", approx(km), approx(cost), mode)]


@pytest.mark.parametrize(
    ("file", "text", "message"),
    [
        ("distances", "km,P,W,A\nP,0,5,6\nW,-,0,7\nA,-,-,0\n", "all its lanes are one-way"),
        ("distances", "Rail distances\nFrom,To,km\nP,W,5\n", "does not set the mode of a list"),
        ("demand", "customer,year,imports,exports\nA,2025,1,1\nA,2026,1,1\n", "2025 and 2026 add up"),
        ("demand", PLAIN + "A,1,1\n" + PLAIN, "added up, as pages of one list"),
    ],
)
def test_what_is_likely_a_slip_is_warned_of(tmp_path, file, text, message):
    _, findings = attempt(tmp_path, {f"{file}.csv": text})
    assert not findings.errors and message in " ".join(map(str, findings.warnings))


def test_a_list_with_a_column_of_remarks_is_no_matrix(tmp_path):
    files = {"distances.csv": "From,To,Distance,Remark\nP,W,10,toll\nW,A,20,\n"}
    assert read(tmp_path, "distances", files)["origin", "km"].rows() == [("P", 10), ("W", 20)]


def test_sites_that_are_spelt_like_headers(tmp_path):
    files = {"sites.csv": SITES + "TO,depot\nMI,depot\nDE,depot\n", "distances.csv": "km,TO,MI,DE\nTO,,140,\nMI,,,9\n"}
    assert read(tmp_path, "distances", files)["km"].to_list() == [140, 9]


def test_a_dash_forbids_and_a_blank_says_nothing(tmp_path):
    rows = read(tmp_path, "distances", {"distances.csv": "km,P,W,A\nP,-,5,7\nW,x,-,\nA,,,-\n"})
    assert rows["origin", "destination", "km", "direction"].rows() == [
        ("P", "W", 5, None),
        ("P", "A", 7, None),
        ("W", "P", None, "none"),
    ]


@pytest.mark.parametrize("in_a_workbook", [False, True])
def test_a_matrix_for_each_mode_and_measure(tmp_path, in_a_workbook):
    matrices = {"road km": (5, ""), "road rates": (50, 60), "rail": (7, ""), "minutes": (3, 3)}
    cells = {name: [["", "P", "W"], ["P", "", there], ["W", back, ""]] for name, (there, back) in matrices.items()}
    files = {
        f"distances/{name}.csv": "\n".join(",".join(map(str, row)) for row in rows) for name, rows in cells.items()
    }
    rows = read(
        tmp_path,
        "distances",
        {"distances.xlsx": workbook(**cells, notes=[["Made up", "today"], ["version", 2]])} if in_a_workbook else files,
    )
    assert sorted(rows["mode", "origin", "km", "cost"].rows()) == [
        ("rail", "P", 7, None),
        ("road", "P", 5, 50),
        ("road", "W", 5, 60),
    ]


@pytest.mark.slow
@pytest.mark.parametrize(
    "files",
    [
        {"demand.csv": "Customer,Direction,Jan 2026,Feb 2026,Total\nA,Import,1,2,3\nA,Export,3,,3\nA,Total,4,2,6\nTotal,,4,2,6\nSource: made up\n"},
        {"demand.csv": "customer,Imports Jan 2026,Imports Feb 2026,Exports Jan 2026,Total imports\nA,1,2,3,3\nTotal,1,2,3,3\n"},
        {"demand.csv": "customer,Imports (Jan 2026),Imports (Feb 2026),Exports (Jan 2026)\nA,1,2,3\n"},
        {"demand.csv": "customer,2026-01 imports,2026-01 exports,imports_2026-02\nA,1,3,2\n"},
        {"demand.csv": ",Imports,,Exports,\ncustomer,Jan-26,Feb-26,Jan-26,Feb-26\nA,1,2,3,0\n"},
        {"demand.csv": "customer,Imports,,Exports,\n,Jan-26,Feb-26,Jan-26,Feb-26\nA,1,2,3,0\n"},
        {"demand.csv": ",Jan 2026,,Feb 2026,\ncustomer,imports,exports,imports,exports\nA,1,3,2,0\n"},
        {"demand.csv": "customer,Jan 2026,Jan 2026,Feb 2026,Feb 2026\ncustomer,Import,Export,Import,Export\nA,1,3,2,0\n"},
        {"demand.csv": "Plan 2026\nKunde;Richtung;Januar;Februar;Q1 2026\nA;Einfuhr;1;2;3\nA;Ausfuhr;3;0;3\n"},
        {"demand.csv": ",,2026,\ncustomer,flow,Jan,Feb\nA,in,1,2\nA,out,3,0\n"},
        {"demand.xlsx": workbook(Imports=[["customer", "2026-01", "2026-02"], ["A", 1, 2]], Exports=[["customer", "2026-01", "2026-02"], ["A", 3, 0]])},
    ],
)  # fmt: skip
def test_months_across_the_columns(tmp_path, files):
    rows = (
        read(tmp_path, "demand", files)["customer", "date", "imports", "exports"]
        .group_by("customer", "date")
        .sum()
        .sort("date")
    )
    assert [
        (who, f"{date:%Y-%m}", *boxes) for who, date, *boxes in rows["customer", "date", "imports", "exports"].rows()
    ] == [
        ("A", "2026-01", 1, 3),
        ("A", "2026-02", 2, 0),
    ]


def test_scenarios_with_numbered_periods_across():
    text = b"scenario,customer,direction,1,2\nlow,A,imports,5,6\n"
    [sheet] = read_file(text, "scenarios.csv", "scenarios", SCENARIOS, TableOptions(), Findings())
    assert sheet.cells["scenario", "period", "imports", "exports"].rows() == [
        ("low", "1", "5", "0"),
        ("low", "2", "6", "0"),
    ]


@pytest.mark.parametrize(
    "matrix",
    [
        "Ana,1 air,2 noise\n1 air,1,3\n2 noise,1/3,1\n",
        "Ana,2 NOISE,1 Air\n1 air,3,1\n2 noise,1,03-Jan\n",
        "Ana,1,2\n1 air,1,3\n2 noise,1/3,1\n",
        "Ana,1 air,2 noise,Weight\n1 air,1,3,0.75\n2 noise,1/3,1,0.25\nSum,1.33,4,1\nSource: a made-up survey\n",
    ],
)
def test_numbered_criteria(tmp_path, matrix):
    criteria = "impact,criterion,low\ntransport,1 air,1\ntransport,2 noise,1\n"
    rows = read(tmp_path, "judgments", {"study.toml": "[impacts]\n", "criteria.csv": criteria, "judgments.csv": matrix})
    assert rows["expert", "criterion", "versus", "value"].rows() == [
        ("Ana", "1 air", "2 noise", 3),
        ("Ana", "2 noise", "1 air", approx(1 / 3)),
    ]
