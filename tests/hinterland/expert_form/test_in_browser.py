"""The experts' form in a real browser, and its file in the study. All answers are made up."""

import csv
from itertools import combinations

import numpy as np
import pytest
from pytest import approx

from hinterland import load_study, solve
from hinterland.expert_form.page import write_form
from hinterland.expert_form.questions import questionnaire
from hinterland.impacts import ahp
from tests.support.browser import PATIENCE_MS
from tests.support.processes import Shell, eventually, history, publish, rows
from tests.support.studies import edit, write

pytestmark = pytest.mark.slow

HOSTILE = "</script><img src=x onerror=alert(1)>"
PANEL = {
    "study.toml": 'name = "</title>&"\n[impacts]\n',
    "criteria.csv": "impact,criterion,name,description\ntransport,air,Air pollution,24-hour dust\n"
    f'transport,=1+1,"{HOSTILE}",\ntransport,"1-2, ""b""",,\nsite,land,,\nsite,air,,\n',
}


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a study's form at a phone's width. Any request, script error or dialog fails the test."""
    context, troubles = browser.new_context(offline=True, viewport={"width": 390, "height": 844}), []
    context.set_default_timeout(PATIENCE_MS)

    def open_form(study=None, *overrides):
        path = tmp_path / "form.html"
        if study:
            write_form(questionnaire(study, overrides), path)
        page = context.new_page()
        page.on("console", lambda message: troubles.append(message.text))
        page.on("request", lambda request: troubles.append(request.url) if request.url != path.as_uri() else None)
        for event in ("pageerror", "dialog"):
            page.on(event, lambda what: troubles.append(what))
        page.goto(path.as_uri())
        return page

    yield open_form
    context.close()
    assert troubles == []


def answer(page, **values):
    for impact, own in values.items():
        for number, value in enumerate(own, 1):
            side = "equal" if value == 1 else "first" if value > 1 else "second"
            page.check(f'[name="{impact}-{number}-side"][value={side}]')
            if value != 1:
                page.check(f'[name="{impact}-{number}-times"][value="{round(max(value, 1 / value))}"]')


def save(page, path, button="#save"):
    with page.expect_download() as download:
        page.press(button, "Enter")
    download.value.save_as(path)
    return path


def reopen(page, path, said):
    page.set_input_files("#reopen", path)
    page.locator("#reopened", has_text=said).wait_for()


def assert_shows_what_the_product_finds(page, study, expert):
    results = solve(load_study(study))
    for impact in ("transport", "site"):
        weights = results["expert_weights"].filter(expert=expert, impact=impact)["weight"]
        assert page.locator(f"#{impact} .weight").all_inner_texts() == [f"{weight:.1%}" for weight in weights]
    [ratio] = results["experts"].filter(expert=expert, impact="transport")["consistency_ratio"]
    assert f"Inconsistency: {ratio:.3f}." in page.inner_text("#transport .ratio")
    assert results["experts"]["expert"].unique().to_list() == [expert]


def test_from_the_command_to_the_weights_and_through_a_revision(opened, tmp_path):
    study, name = write(tmp_path / "study", PANEL), '=SUM(A1); "Ruiz", José </script>'
    assert "transport: 3 questions on 3 criteria." in Shell(tmp_path)("ask", study, "--output", "form.html").stdout
    page = opened()
    assert f"Which matters more: Air pollution or {HOSTILE}?" in page.inner_text("#transport-1")
    page.fill("#expert", name)
    answer(page, transport=[1 / 3, 4, 1], site=[1 / 5])
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    first = save(page, study / "z (1).csv")
    assert not any(mark in first.read_text("utf-8") for mark in (",=", ',"=', "1/"))
    assert_shows_what_the_product_finds(page, study, name)

    page = opened()
    page.clock.set_fixed_time("2001-01-01")  # The revision counts, though this device's clock is behind.
    reopen(page, study / "criteria.csv", "is not a .csv file that this form has saved")
    reopen(page, first, "Opened 4 answers")
    assert page.input_value("#expert") == name and "fits least" in page.inner_text(".flagged")
    page.click("#transport .adopt")
    assert "fit together well" in page.inner_text("#transport .verdict")
    save(page, study / "judgments" / "a.csv")
    assert_shows_what_the_product_finds(page, study, name)


def test_what_the_study_would_refuse_is_not_saved(opened, tmp_path):
    page = opened(study := write(tmp_path / "study", PANEL), "impacts.max_consistency_ratio=0.2")
    downloads = []
    page.on("download", lambda download: downloads.append(download))
    page.click("#save")
    assert "give your name" in page.inner_text("#outcome")
    # By keys alone: the name, past the file and the link to the weights, "first", and "3 times".
    for key in ("A", "Tab", "Tab", "Tab", "Space", "Tab", "ArrowRight"):
        page.keyboard.press(key)
    assert page.inner_text("#transport-1 .said").startswith("Air pollution should count 3 times as much as")
    assert page.locator("#transport .weight").all_inner_texts() == ["74.2%", "25.8%", "–"]
    page.click("#save")
    assert "3 questions still to answer" in page.inner_text("#outcome")
    page.click("#outcome button")
    assert page.evaluate("document.activeElement.name") == "transport-2-side"
    draft = save(page, tmp_path / "draft.csv", "#draft")
    answer(page, transport=[5, 1 / 5, 5], site=[1])
    page.click("#save")
    assert "more than this study accepts" in page.inner_text("#outcome") and len(downloads) == 1

    edit(study / "criteria.csv", "site,land", "site,view")
    lines = draft.read_text("utf-8-sig").splitlines()
    with draft.open("w", encoding="cp1252", newline="") as file:  # As Excel saves it where it does not part the cells.
        csv.writer(file, delimiter=";").writerows([line] for line in lines)
    reopen(
        opened(study),
        draft,
        "Opened 1 answer by A. 3 questions still to answer. Left out 1 answer that this form does not ask for.",
    )


def test_the_pages_mathematics_is_the_products(opened, tiny):
    random, matrices = np.random.default_rng(0), []
    for n in [2, *[3] * 12, *[4, 5, 6, 7] * 6, 9, 16]:
        matrices.append(matrix := np.ones((n, n)))
        scale = ahp.SCALE if len(matrices) % 3 else (1 / 9, 1, 9)
        for i, j in combinations(range(n), 2):
            matrix[i, j] = random.choice(scale)
            matrix[j, i] = 1 / matrix[i, j]
    script = """all => JSON.parse(all).map(m => [
        Object.fromEntries(Object.entries(METHODS).map(([name, method]) => [name, method(m)])),
        consistencyRatio(m, setup.randomIndex), leastConsistent(m, setup.randomIndex)])"""
    shown = opened(tiny).evaluate(script, str([matrix.tolist() for matrix in matrices]))
    for matrix, (weights, ratio, mend) in zip(matrices, shown, strict=True):
        fuzzy = np.array([[ahp.triangle(cell) for cell in row] for row in matrix])
        assert weights == {name: approx(method(fuzzy).tolist(), abs=1e-9) for name, method in ahp.METHODS.items()}
        assert ratio == approx(ahp.consistency_ratio(fuzzy), abs=1e-9)
        expected = ahp.least_consistent(fuzzy)
        assert list(mend.values()) == approx(expected, abs=1e-9) if mend else expected[-1] == approx(ratio, abs=1e-9)


@pytest.mark.thorough
def test_serve_reruns_on_a_dropped_file(opened, tmp_path, tiny, warehouse):
    publish(warehouse, tiny)
    page = opened(tiny)
    page.fill("#expert", "e1")
    answer(page, transport=[1 / 7])
    with Shell(tmp_path).background("serve", tiny, "--settle", 1) as serving:
        eventually(lambda: "Watching" in serving.output())
        save(page, tiny / "reply (1).csv")
        eventually(lambda: history(warehouse)[1:] == [("expert-data", "completed")])
        assert "judgments.csv, line 2: E1's transport answers here are superseded" in serving.output()
    sql = "SELECT weight FROM expert_weights JOIN runs USING (run_id) WHERE expert = 'E1' AND trigger = 'expert-data' ORDER BY criterion"
    assert [f"{weight:.1%}" for (weight,) in rows(warehouse, sql)] == page.locator(".weight").all_inner_texts()
