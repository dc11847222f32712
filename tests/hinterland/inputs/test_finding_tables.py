"""Whatever looks like a table is read or refused, and text files read however they are packed or broken into lines."""

import csv
import gzip
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.service.watch_experts import ExpertDataWatcher
from hinterland.errors import StudyError
from hinterland.inputs import limits
from hinterland.inputs.files import memory
from hinterland.inputs.files.text import split
from tests.support.input_files import outcome, workbook, xls
from tests.support.studies import TINY, examine, write

LANES = TINY["distances.csv"]
ROWS = [line.split(",") for line in LANES.splitlines()]


@pytest.fixture
def estimated(tiny):
    """A study that would run without its distances."""
    return write(tiny, {"study.toml": TINY["study.toml"] + "[modes.road]\ncost_per_km = 1\ndetour = 1.2\n"})


@pytest.mark.parametrize("file", ["distances.csv.gz", "Distances.TSV.GZ", "distances/a.csv.gz"])
def test_packed_text_is_read(estimated, file):
    assert outcome(estimated, {file: gzip.compress(LANES.encode())}, "distances")[0].height == 6


def test_a_gzip_bomb_and_half_a_gzip_are_refused(tiny, monkeypatch):
    monkeypatch.setattr(limits, "UNZIPPED_BYTES", limits.Limit(1000, "bytes", ""))
    assert "the limit is 1,000" in outcome(tiny, {"demand.csv.gz": gzip.compress(b"0" * 1001)})[1]
    assert "not a readable gzip" in outcome(tiny, {"demand.csv.gz": gzip.compress(LANES.encode())[:-9]})[1]


@pytest.mark.slow
@pytest.mark.parametrize("file", ["distances.json", "distances.csv.txt", "distances (1).csv", "Distances 2026.csv", "distance.csv", "distances", "distnaces.csv", "Copy of distances.csv", "distances.csv.bak", "RoadDistances.csv"])  # fmt: skip
def test_a_lookalike_is_refused_without_the_table_and_named_beside_it(estimated, file):
    rows, said = outcome(estimated, {file: LANES}, "distances")
    assert rows is None and f"{file}: this looks like the table distances" in said
    study, findings = examine(write(estimated, {"distances.csv": LANES}))
    assert study.tables["distances"].height == 6
    assert any(each.file == file and "comes from distances.csv alone" in each.message for each in findings.warnings)


def test_the_advice_on_a_lookalike_mends_it(estimated):
    assert (
        "Name it distances.csv. If it is not that table, begin its name with _ to leave it out."
        in outcome(estimated, {"distance.csv": LANES}, "distances")[1]
    )
    aside = (estimated / "distance.csv").rename(estimated / "_distance.csv")
    assert "distances" not in examine(estimated)[0].tables
    aside.rename(estimated / "distances.csv")
    assert examine(estimated)[0].tables["distances"].height == 6


@pytest.mark.parametrize("file", ["distances.py", "instances.csv", "notes.txt", "product_demand.csv"])
def test_other_files_stop_nothing(estimated, file):
    (estimated / "distances.csv").unlink()
    assert examine(write(estimated, {file: LANES}))[0]


def test_a_table_under_another_name_has_its_own_lookalikes(estimated):
    rows, said = outcome(estimated, {"lanes (2).csv": LANES}, "distances", 'depots.distances="lanes"')
    assert rows is None and "Name it lanes.csv" in said


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"study.xlsx": workbook(Distanses=ROWS)}, "Name the sheet distances"),
        ({"study (1).xlsx": workbook(distances=ROWS)}, "Save this sheet as distances.xlsx"),
        ({"distances 2026/a.csv": LANES}, "Name the folder distances"),
        ({"distances/a.csv": LANES, "distances/b.json": "[]"}, "b.json: this format cannot be read"),
        ({"distances/a.csv": LANES, "distances/a.xls": xls(ROWS)}, "may be a.csv in another format"),
    ],
)
def test_sheets_and_folders_are_not_passed_over(estimated, files, message):
    rows, said = outcome(estimated, files, "distances")
    assert rows is None and message in said


def test_a_hidden_sheet_of_the_study_is_refused_until_it_is_named(estimated):
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(workbook(README=[["Made up"]], distances=ROWS)))
    book["distances"].sheet_state = "hidden"
    book.save(estimated / "study.xlsx")
    rows, said = outcome(estimated, {}, "distances")
    assert rows is None and "Unhide this hidden sheet" in said
    assert outcome(estimated, {}, "distances", 'tables.distances.sheet="distances"')[0].height == 6
    assert 'there is no sheet "lanes"' in outcome(estimated, {}, "distances", 'tables.distances.sheet="lanes"')[1]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"distances.csv": LANES, "distances.xls": xls(ROWS[:2])}, "distances.xls: this is not read"),
        ({"distances/a.csv": LANES, "distances/b": LANES}, "distances/b: this is not read as part of the table"),
    ],
)
def test_a_twin_or_a_stray_is_named(tiny, files, message):
    rows, said = outcome(tiny, files, "distances")
    assert rows.height == 6 and message in said


def test_the_settings_are_found_in_any_case(tiny):
    (tiny / "study.toml").rename(tiny / "Study.TOML")
    assert examine(tiny)[0].settings.name == "tiny"
    assert ExpertDataWatcher(tiny, (), 0, None).has_news()


def test_the_watcher_sees_a_workbook_of_any_format(tiny):
    watcher = ExpertDataWatcher(tiny, (), 0, None)
    (tiny / "judgments.csv").unlink()
    for now, value in enumerate((3, 5.5)):
        rows = [
            ["expert", "impact", "criterion", "versus", "value"],
            *[[f"E{n}", "transport", "air", "noise", value] for n in range(1 + 99 * now)],
        ]
        write(tiny, {"study.xls": xls(rows, name="judgments")})
        assert watcher.poll(now)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(
        st.lists(
            st.sampled_from(["a", "", "call first\n", "\nx", "Quay 1\nPort, Town, Land, Earth", 'say "no"\n\n']),
            min_size=3,
            max_size=3,
        ),
        max_size=4,
    )
)
def test_line_breaks_in_cells(rows):
    csv.writer(text := io.StringIO()).writerows(rows := [["a", "b", "c"], *rows])
    assert [cells for _, cells in split(text.getvalue(), "file", ",")] == rows


@pytest.mark.parametrize("body", ['A,1,"x\n', 'A,1,"x', 'A,1,"x\nB,2,y\n', '"A,1,x\n"B",2,y\n', 'A,1,"x\nB,2,y"\n', 'A,"1,x\nB,2",y\n', 'A, 1, "x\nB, 2, "y"\n'])  # fmt: skip
def test_an_unclosed_quote_is_caught(body):
    with pytest.raises(StudyError, match=r"line 2: .* not closed"):
        list(split(f"a,b,c\n{body}", "file", ","))


@pytest.mark.parametrize("names", [["demand.csv"], ["demand/a.csv", "demand/b.csv"]])
def test_rows_that_would_not_fit_in_memory_are_refused(tiny, monkeypatch, names):
    many = "customer,imports,exports\n" + "A,0,0\n" * (3000 // len(names))
    monkeypatch.setattr(memory, "ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "free_bytes", lambda: memory.estimate_bytes(2000, 6000, 12_000))
    rows, said = outcome(tiny, dict.fromkeys(names, many))
    assert rows is None and "of memory" in said


def test_a_file_that_had_the_name_of_an_added_table_keeps_its_meaning(tiny):
    write(tiny, {"sizes.csv": "size,teu\n20,1\n"})
    study, findings = examine(tiny)
    assert "sizes" not in study.tables and "give it the columns site and size" in str(findings.warnings[0])

    (tiny / "demand.csv").replace(tiny / "sizes.csv")
    study, findings = examine(tiny, "depots.demand=sizes")
    assert study.tables["sizes"]["imports"].sum() == 10 and not findings.warnings


def test_sizes_under_another_name_are_refused_and_not_taken_for_sites(tiny):
    write(tiny, {"depot sizes.csv": "site,size,fixed_cost\nW1,large,5\n"})
    assert "looks like the table sizes" in str(examine(tiny)[1].errors[0])
