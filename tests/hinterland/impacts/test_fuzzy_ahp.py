"""Checks how the fuzzy analytic hierarchy process turns experts' judgments into weights and impacts."""

import json
from itertools import combinations

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from hinterland.errors import Findings
from hinterland.impacts import ahp, assess
from hinterland.loading import load_study
from tests.support.studies import EXAMPLES, PUBLIC, TINY, copy_of, edit, needs_public_data, refusal, study, warnings_of

# Tables 3 and 4 of Palacio, Adenso-Díaz and Lozano (2018).
TRANSPORT = [
    0.438,
    0.273,
    1,
    1,
    1,
    0.329,
    0.889,
    0.889,
    0.438,
    0.438,
    0.427,
    1,
    0.438,
    0.360,
    0.340,
    0.371,
    1,
    0.360,
    0.371,
]
SITE = [
    0.320,
    0.297,
    1,
    0.800,
    0.893,
    0.370,
    0.893,
    0.893,
    0.370,
    0.477,
    0.457,
    0.893,
    0.363,
    0.457,
    0.457,
    0.457,
    0.893,
    0.477,
    0.350,
]
CRITERIA = "impact,criterion\ntransport,a\ntransport,b\ntransport,c"


def assessed(folder, *overrides):
    return assess(load_study(folder, *overrides), findings := Findings()), "\n".join(map(str, findings.warnings))


def panel_of(**experts):
    pairs = list(combinations("abc", 2))
    return [
        {"expert": name, "impact": "transport", "criterion": a, "versus": b, "value": str(value)}
        for name, values in experts.items()
        for (a, b), value in zip(pairs, values, strict=False)
    ]


def test_valencia_gives_the_published_weights_and_site_coefficients():
    found, _ = assessed(EXAMPLES / "valencia")
    assert found["criteria_weights"].filter(impact="transport")["weight"].round(3).to_list() == [
        0.117,
        0.597,
        0.055,
        0.085,
        0.146,
    ]
    assert found["site_impacts"].filter(impact="site")["value"].to_list() == approx(SITE, abs=6e-4)


def test_the_published_weights_give_the_published_transport_coefficients(tmp_path):
    folder = copy_of(EXAMPLES / "valencia", tmp_path)
    for weight in (0.1193, 0.5435, 0.0464, 0.1247, 0.1661):
        edit(folder / "criteria.csv", ",,", f",{weight},")
    found, warned = assessed(folder)
    assert found["site_impacts"].filter(impact="transport")["value"].to_list() == approx(TRANSPORT, abs=1e-3)
    assert "judgments are not used" in warned


def test_changs_method_zeroes_criteria_and_warns():
    found, warned = assessed(EXAMPLES / "valencia", "impacts.method=chang")
    assert found["criteria_weights"].filter(impact="transport")["weight"].to_list() == [0, 1, 0, 0, 0]
    assert "no weight at all" in warned


@needs_public_data
def test_saatys_worked_examples():
    for example in json.loads((PUBLIC / "ahp.json").read_text()):
        names, n = example["criteria"], len(example["criteria"])
        judgments = [
            {
                "expert": "Saaty",
                "impact": "site",
                "criterion": names[i],
                "versus": names[j],
                "value": example["matrix"][i][j],
            }
            for i, j in combinations(range(n), 2)
        ]
        criteria = [{"impact": "site", "criterion": name} for name in names]
        found = assess(
            study(
                {"impacts": {"method": "eigenvector"}},
                criteria=criteria,
                judgments=judgments,
                sites="id,kind\nP,seaport",
            ),
            Findings(),
        )
        assert found["criteria_weights"]["weight"].to_list() == approx(example["published_weights"], abs=1.1e-3)
        ratio = found["panels"]["consistency_ratio"][0] * ahp.RANDOM_INDEX[n] / example["random_index"]
        assert ratio == approx(example["published_ratio"], abs=2e-3)


def test_two_criteria_worked_out_on_paper():
    matrix = np.array([[[1, 1, 1], [1, 2, 3]], [[1 / 3, 1 / 2, 1], [1, 1, 1]]])
    assert ahp.eigenvector(matrix) == approx([2 / 3, 1 / 3])
    assert ahp.kwong_bai(matrix)[0] == approx(2**0.5 / (2**0.5 + (5 / 9) ** 0.5))
    # The extents are (1/3, 2/3, 6/5) and (2/9, 1/3, 3/5), so the second is at least the first with possibility 4/9.
    assert ahp.chang(matrix) == approx([9 / 13, 4 / 13])
    assert [ahp.triangle(value).tolist() for value in (1, 9, 1 / 3)] == [[1, 1, 1], [8, 9, 9], [1 / 4, 1 / 3, 1 / 2]]


@given(
    st.lists(st.sampled_from(ahp.SCALE), min_size=6, max_size=6),
    st.permutations(range(4)),
    st.sampled_from(list(ahp.METHODS)),
)
def test_weights_do_not_depend_on_the_order_of_the_criteria(values, order, method):
    matrix = np.ones((4, 4, 3))
    for (i, j), value in zip(combinations(range(4), 2), values, strict=True):
        matrix[i, j], matrix[j, i] = ahp.triangle(value), ahp.triangle(1 / value)
    weights = ahp.METHODS[method](matrix)
    assert weights.sum() == approx(1) and weights.min() >= 0
    assert ahp.METHODS[method](matrix[order][:, order]) == approx(weights[order], abs=1e-9)


def test_an_inconsistent_expert_is_told_which_value_mends_it():
    tables = {"criteria": CRITERIA, "sites": "id,kind\nP,seaport"}
    assert warnings_of({"impacts": {}}, judgments=panel_of(E1=[2, 4, 2]), **tables) == ""
    warned = warnings_of({"impacts": {}}, judgments=panel_of(E1=[2, "1/4", 2]), **tables)
    assert (
        "E1's transport judgments have a consistency ratio of 0.79" in warned
        and "would bring the ratio to 0.00" in warned
    )
    assert "above 0.5" in refusal(
        {"impacts": {"max_consistency_ratio": 0.5}}, judgments=panel_of(E1=[2, "1/4", 2]), **tables
    )


def test_a_split_panel_has_no_consensus():
    judgments = panel_of(E1=[9, 9, 1], E2=["1/9", 1, 9], E3=[1, "1/9", "1/9"])
    assert "no consensus on transport: 0% agree" in warnings_of(
        {"impacts": {}}, criteria=CRITERIA, judgments=judgments, sites="id,kind\nP,seaport"
    )


@pytest.mark.parametrize(
    ("judgments", "message"),
    [
        (panel_of(E1=[2, 4]), "E1 has not compared b with c"),
        (
            [*panel_of(E1=[2, 4, 2]), {**panel_of(E1=[2])[0], "criterion": "b", "versus": "a"}],
            "contradicts line 1, which makes it 1/2",
        ),
        (panel_of(E1=[2, 12, 2]), "12 is off the scale"),
    ],
)
def test_faulty_judgments_are_refused(judgments, message):
    assert message in refusal({"impacts": {}}, criteria=CRITERIA, judgments=judgments, sites="id,kind\nP,seaport")


def test_an_unrated_depot_is_refused_unless_sites_gives_its_coefficient():
    tables = {name.removesuffix(".csv"): rows for name, rows in TINY.items() if name.endswith(".csv")}
    tables["ratings"] = tables["ratings"].replace("W2,transport,noise,low\n", "")
    assert '"W2" has no transport rating for noise' in refusal({"depots": {}}, **tables)
    sites = pl.read_csv(tables["sites"].encode()).with_columns(transport_impact=pl.when(id="W2").then(0.77))
    found = assess(study({"depots": {}}, **tables | {"sites": sites.to_dicts()}), Findings())
    assert found["site_impacts"].filter(site="W2", impact="transport")["value", "source"].row(0) == (0.77, "given")
