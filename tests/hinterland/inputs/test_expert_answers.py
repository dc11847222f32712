"""Files from the experts' form, as planners and their spreadsheets leave them. All answers are made up."""

import csv
import io
import os

import pytest
from openpyxl import Workbook

from flows.service.watch_experts import ExpertDataWatcher
from hinterland.errors import Findings, StudyError
from hinterland.expert_form.page import write_form
from hinterland.expert_form.questions import questionnaire
from hinterland.loading import read_study
from tests.support.studies import TINY, edit, write

HEADER = "form_saved_at,expert,impact,criterion,versus,value"


@pytest.fixture
def panel(tmp_path):
    return write(
        tmp_path, {"study.toml": "[impacts]\n"} | {name: TINY[name] for name in ("criteria.csv", "judgments.csv")}
    )


def saved(expert="Ana", value=5, day=1, pair="noise,air"):
    return f"\ufeff{HEADER}\r\n2026-03-{day:02}T09:30:00.000Z,{expert},transport,{pair},{value}\r\n"


def read(folder, files):
    """Each expert's judgment, and what is said."""
    study = read_study(write(folder, files), (), findings := Findings())
    rows = study.table(study.settings.impacts, "judgments").select("expert", "criterion", "value").rows()
    return {expert: (criterion, value) for expert, criterion, value in rows}, *(
        list(map(str, faults)) for faults in (findings.errors, findings.warnings)
    )


def resaved(rows, delimiter):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


def workbook(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(data := io.BytesIO())
    return data.getvalue()


LINES = saved('"Ruiz, José"').lstrip("\ufeff").splitlines()
ROWS = list(csv.reader(LINES))
OWN = {"E1": ("air", 3), "E2": ("air", 2)}


def test_a_file_is_read_wherever_and_however_it_is_left(panel):
    files = {
        "judgments-Ana-20260301-093000 (1).csv": saved("A"),
        "ATT0001.CSV": saved("B"),
        "judgments/c.csv": saved("C"),
        "Answers/march/d.csv.txt": saved("D"),
        "judgments.tsv": saved("E").replace(",", "\t").encode("utf-16-le"),
        "_withdrawn.csv": saved("F"),
        "old/g.csv": saved("G"),
        "h.csv": saved("'=SUM(A1)"),
        "i.csv": saved("'007"),
        "j.csv": saved("Total", 1),
        "k.csv": saved("Note: N/A"),
    }
    judged, errors, warnings = read(panel, files)
    assert judged == OWN | dict.fromkeys([*"ABCDE", "=SUM(A1)", "007", "Note: N/A"], ("noise", 5)) | {
        "Total": ("noise", 1)
    }
    assert not errors and [warning[:56] for warning in warnings] == [
        "old/: the experts' answers in this folder are not read. "
    ]


@pytest.mark.parametrize(
    ("file", "content"),
    [
        ("a.csv", resaved(ROWS, ";").encode("cp1252")),
        ("a.csv", resaved([[line] for line in LINES], ";")),
        ("a.csv", "\n".join(LINES).replace("2026-03-01T09:30:00.000Z", "21/03/2026 09:30")),
        ("a.xlsx", workbook([ROWS[0], [*ROWS[1][:-1], 5]])),
        ("a.xlsx", workbook([[line] for line in LINES])),
    ],
    ids=["semicolons", "one column", "local time", "workbook", "workbook of one column"],
)
def test_a_spreadsheet_may_have_saved_it_again(panel, file, content):
    assert read(panel, {file: content})[:2] == (OWN | {"Ruiz, José": ("noise", 5)}, [])


def test_the_planners_own_layout_does_not_hold_for_it(panel):
    options = '[impacts]\njudgments = "panel"\n[tables.panel]\ndelimiter = ";"\ncolumns.expert = "Wer"\n'
    (panel / "judgments.csv").unlink()
    own = TINY["judgments.csv"].replace(",", ";").replace("expert", "Wer")
    files = {"study.toml": options, "panel.csv": own, "a.csv": saved()}
    assert read(panel, files) == (OWN | {"Ana": ("noise", 5)}, [], [])


def test_the_latest_answers_replace_all_others(panel):
    files = {
        "z.csv": saved("e 1", 7, day=3),
        "z (1).csv": saved("e 1", 7, day=3),
        "a.csv": saved("E1", "", 2, "dust,air"),
    }
    os.utime(write(panel, files) / "z.csv", (0, 0))
    later = "are superseded by those saved on 2026-03-03 at 09:30:00 UTC, in z.csv."
    assert read(panel, {}) == (
        OWN | {"E1": ("noise", 7)},
        [],
        [
            "z (1).csv, line 2: E1's transport answers here are a copy of those in z.csv, and count once.",
            f"a.csv, line 2: E1's transport answers here {later}",
            f"judgments.csv, line 2: E1's transport answers here {later}",
        ],
    )


def test_an_expert_keeps_their_first_spelling(panel):
    files = {"a.csv": saved("e 2"), "b.csv": saved("ana", day=2), "c.csv": saved("Ana")}
    assert set(read(panel, files)[0]) == {"E1", "E2", "Ana"}


def test_they_replace_a_matrix_but_not_another_impact(panel):
    (panel / "judgments.csv").unlink()
    edit(panel / "criteria.csv", "land,1,0.2,1", "land,,0.2,1\nsite,view,,0.2,1")
    matrices = {
        "judgments/1.csv": "Ana,air,noise\nair,1,3\nnoise,1/3,1\n",
        "judgments/2.csv": "Ana,land,view\nland,1,2\n",
    }
    study = read_study(write(panel, matrices | {"judgments/3.csv": saved()}), (), Findings())
    assert study.tables["judgments"].select("impact", "value").rows() == [("site", 2), ("transport", 5)]


@pytest.mark.parametrize(
    ("files", "error"),
    [
        ({"a.csv": saved(pair="air,dust")}, 'a.csv, line 2, versus: Ana answered on other transport criteria than those in criteria.csv: that table no longer has "dust", and the answers say nothing of "noise". Send a new form'),
        ({"a.csv": saved(value="")}, "a.csv, line 2, value: Ana has left 1 of 1 transport questions unanswered."),
        ({"a.csv": saved(), "b.csv": saved(value=4)}, "b.csv, line 2, form_saved_at: Ana's transport answers here differ from those in a.csv"),
        ({"a.csv": saved().replace("2026-03-01T09:30:00.000Z", "01/03/2026")}, 'a.csv, line 2, form_saved_at: "01/03/2026" is not clearly a time.'),
        ({"a.csv": saved("")}, "a.csv, line 2, expert: this cell is empty"),
        ({"a.csv": HEADER}, "a.csv, line 1: there are no answers under this header."),
    ],
)  # fmt: skip
def test_what_cannot_count_is_refused_once(panel, files, error):
    [said] = read(panel, files)[1]
    assert said.startswith(error)


def test_the_watcher_sees_answers_that_count(panel):
    (panel / "judgments.csv").unlink()
    watcher = ExpertDataWatcher(panel, (), 0, None)
    assert not watcher.poll(0) and "hinterland ask" in watcher.refusal
    for file, content, is_news in [
        ("b.csv", saved(day=2), True),
        ("a.csv", saved(value=9), False),
        ("experts/c.csv", saved(value=9, day=3), True),
    ]:
        write(panel, {file: content})
        assert watcher.poll(1) == is_news and not watcher.refusal


def test_only_the_criteria_need_be_ready(tmp_path):
    criteria = "impact,criterion,Name,Description,low\ntransport,air,Fumes,24-hour dust,1\ntransport,road_wear,,,1\nsite,land,,,1\n"
    asked = questionnaire(
        write(tmp_path, {"study.toml": "[depots]", "criteria.csv": criteria, "sites.csv": "", "judgments.csv": ""})
    )
    assert [(each.name, each.meaning) for each in asked.parts[0].criteria] == [
        ("Fumes", "24-hour dust"),
        ("Road wear", ""),
    ]
    assert asked.summary == ["transport: 1 question on 2 criteria.", "site: not asked, as it has only one criterion."]
    assert not asked.warnings
    with pytest.raises(StudyError, match="is not a web page"):
        write_form(asked, tmp_path / "criteria.csv")


def test_it_says_why_there_is_nothing_to_ask(tmp_path):
    with pytest.raises(StudyError, match="has no criteria to ask about"):
        questionnaire(write(tmp_path, {"study.toml": "[depots]"}))
    write(tmp_path, {"criteria.csv": "impact,criterion,weight\nsite,land,0.5\nsite,view,0.5\n"})
    with pytest.raises(StudyError, match=r"nothing to compare.* Clear them, or add --impact site"):
        questionnaire(tmp_path)
    assert "only once these weights are cleared" in str(questionnaire(tmp_path, only="site").warnings[0])
    with pytest.raises(StudyError, match=r"criteria.csv, line 2, impact: "):
        questionnaire(write(tmp_path, {"criteria.csv": "impact,criterion\nsight,land\n"}))
