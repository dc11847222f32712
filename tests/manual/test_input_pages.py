"""The pages on bringing in files show studies that work, and the messages that those studies really give."""

import re

import pytest

from hinterland.loading import load_study
from tests.support.input_files import workbook
from tests.support.manual import blocks, files_on, text_of
from tests.support.processes import Shell
from tests.support.studies import TINY, Solved, edit, examine, write

BRING, MEND = "how-to/bring-your-own-files.md", "how-to/mend-a-refused-file.md"
SQL, FILES = "how-to/build-a-table-with-sql.md", "reference/files.md"
SHOWN_WORKBOOK = re.compile(r"(?m)^\*\*`(\w+\.xlsx)`\*\*\n\n((?:\|.*\n)+)")


def sheets_on(page):
    """Return the rows of each workbook that the page shows as a table, by the workbook's name."""

    def cells(line):
        return [int(cell) if cell.isdigit() else cell or None for cell in map(str.strip, line.split("|")[1:-1])]

    return {
        name: [cells(line) for line in table.splitlines() if not line.startswith("|-")]
        for name, table in SHOWN_WORKBOOK.findall(text_of(page))
    }


def check(folder, *options, status=0):
    """Return what `hinterland check` prints. Its warnings and errors come before its summary."""
    done = Shell(folder.parent)("check", folder.name, *options, status=status)
    return done.stderr + done.stdout


def words(text):
    """Return the text without its line breaks and rules, which depend on the terminal's width."""
    return " ".join(text.replace("─", "").split())


def errors(folder):
    return "".join(f"error: {fault}\n" for fault in examine(folder)[1].errors)


def add_settings(folder, text):
    write(folder, {"study.toml": (folder / "study.toml").read_text("utf-8") + text})


@pytest.fixture
def east(tmp_path):
    workbooks = {name: workbook(Sheet1=rows) for name, rows in sheets_on(BRING).items()}
    return write(tmp_path / "east", files_on(BRING) | workbooks)


def test_workbooks_with_their_own_headers_are_accepted(east):
    assert words(check(east)) == words(blocks(BRING, "text")[-1])
    study = examine(east)[0]
    assert study.tables["sites"]["fixed_cost"].drop_nulls().to_list() == [60_000, 45_000]
    assert study.tables["distances"]["km"][0] == pytest.approx(14 * 1.609344)
    assert Solved(study)["min_cost"]["open"]


def test_the_tables_may_be_sheets_of_one_workbook(tmp_path):
    sheets = {name.removesuffix(".xlsx"): rows for name, rows in sheets_on(BRING).items()}
    assert errors(write(tmp_path, files_on(BRING) | {"study.xlsx": workbook(**sheets)})) == ""


def test_a_sheet_and_a_unit_may_be_named(east):
    lanes = [["From", "To", "Distance"], *sheets_on(BRING)["distances.xlsx"][1:]]
    write(east, {"distances.xlsx": workbook(**{"Road 2025": lanes[:3], "Road 2026": lanes})})
    assert "could each be distances" in errors(east)
    add_settings(east, blocks(BRING, "toml")[-1])
    assert examine(east)[0].tables["distances"]["km"][-1] == pytest.approx(22 * 1.609344)


def test_the_refused_study_is_mended_step_by_step(tmp_path):
    west = write(tmp_path / "west", files_on(MEND))
    refused, without_a_plan, explained = blocks(MEND, "text")
    _, decimal_comma, miles = blocks(MEND, "toml")
    assert words(errors(west)) == words(refused)

    edit(west / "sites.csv", "seeport", "seaport")
    edit(west / "demand.csv", "FSH", "FISH")
    add_settings(west, decimal_comma)
    assert words(check(west, status=1)) == words(without_a_plan)

    edit(west / "sites.csv", ",2000", ",20000")
    assert words(explained) in words(check(west, "--explain"))

    add_settings(west, miles)
    study = load_study(west)
    assert study.tables["distances"]["km"][0] == pytest.approx(60 * 1.609344)
    assert Solved(study)["min_cost"]["open"] == ["OUR"]


HEADER = "customer,imports,exports\n"
REFUSALS = {
    "no header was found": {"demand.csv": "Account,Full in,Full out\nA,10,0\n"},
    'the column "exports" is missing': {"demand.csv": "customer,imports\nA,10\n"},
    'needs the table "demand"': {"volumes.csv": TINY["demand.csv"]},
    "each hold the table demand": {"demand.csv": TINY["demand.csv"], "demand.txt": TINY["demand.csv"]},
    "could be 02 March or 03 February": {"demand.csv": "customer,imports,exports,period\nA,10,0,02/03/2026\n"},
    'the unit "TEU" does not fit': {"demand.csv": "customer,imports (TEU),exports\nA,10,0\n"},
    "Spreadsheets drop leading zeros": {
        "demand.csv": f"{HEADER}7,10,0\n",
        "sites.csv": TINY["sites.csv"] + "007,customer,,,,,39.6,-0.7\n",
    },
    "this row has more cells than the header": {"demand.csv": f"{HEADER}A,1,200,4\n"},
    "a second table starts here": {"demand.csv": f"{HEADER}A,10,0\n\nexports,customer,imports\n4,B,0\n"},
}


def test_each_common_refusal_on_the_page_has_an_example_here():
    assert re.findall(r"(?m)^\| `([^`]+)` \|", text_of(MEND)) == list(REFUSALS)


@pytest.mark.parametrize("message", REFUSALS)
def test_a_common_refusal_is_worded_as_on_the_page(tmp_path, message):
    others = {name: text for name, text in TINY.items() if name != "demand.csv"}
    assert message in errors(write(tmp_path, others | REFUSALS[message]))


def test_the_queries_give_the_output_on_the_page(tmp_path):
    north = write(tmp_path / "north", files_on(SQL))
    _, accepted, refused = blocks(SQL, "text")
    assert words(check(north)) == words(accepted)
    edit(north / "sites.sql", "FROM places", "FROM place")
    assert words(errors(north)) == words(refused)


def test_the_layouts_in_the_reference_are_read(tmp_path):
    distances, judgments, demand, by_type = blocks(FILES, "csv")
    files = {
        "study.toml": "[depots]\n[modes.road]\ncost_per_km = 1\n",
        "sites.csv": "id,kind,flow_capacity,transport_impact\nPORT,seaport,,\nEAST,depot,9,1\nWEST,depot,9,1\nSHOP,customer,,\n",
        "criteria.csv": "impact,criterion\ntransport,air\ntransport,noise\ntransport,traffic\n",
        "distances.csv": distances,
        "judgments.csv": judgments,
        "demand.csv": demand,
    }
    tables = examine(write(tmp_path, files))[0].tables
    assert ("PORT", "WEST", 77) in tables["distances"]["origin", "destination", "km"].rows()
    assert ("Ana", "noise", "air", 3) in tables["judgments"]["expert", "criterion", "versus", "value"].rows()
    assert tables["demand"]["imports", "exports"].sum().row(0) == (22, 7)
    typed = examine(write(tmp_path, {"demand.csv": by_type}))[0].tables["demand"].filter(container_type="40HC")
    assert typed["imports", "exports"].sum().row(0) == (12, 3)
