import numpy as np
import polars as pl
import pytest
from pytest import approx

from hinterland.agenda import derive
from hinterland.errors import Findings
from hinterland.geo.detour_fit import fit
from hinterland.loading import load_study
from tests.support.studies import EXAMPLES, examine


@pytest.mark.parametrize("seed", range(5))
def test_a_line_is_found_again_despite_a_slip(seed):
    rng = np.random.default_rng(seed)
    direct, factor, added = rng.uniform(5, 400, 15), rng.uniform(1, 2), rng.choice([0, 8])
    km = (factor * direct + added) * np.where(direct == np.median(direct), 10, 1)
    found = fit(pl.DataFrame({"direct": direct, "km": km}))
    assert (found.line.factor, found.line.added_km) == approx((factor, added), abs=0.02)
    assert found.median_error < 1e-3 and found.line.km(np.zeros(1)) == 0


def test_the_error_is_that_of_pairs_left_out():
    """A fit to all five passes through two of them, so its own median error would be lower."""
    pairs = pl.DataFrame({"direct": [10.0, 20, 40, 80, 160], "km": [19.0, 25, 60, 95, 210]})
    found = fit(pairs)
    assert found.median_error > 1.2 * np.median(
        np.abs(found.line.km(pairs["direct"].to_numpy()) / pairs["km"].to_numpy() - 1)
    )


def test_valencia_is_fitted_to_its_published_distances():
    agenda = derive(load_study(EXAMPLES / "valencia", "modes.road.detour=Fitted"), findings := Findings())
    told = agenda.lane_sources()["lane_sources"].filter(source="estimated").row(0, named=True)
    assert told["fitted_pairs"] == 19 and 0.03 < told["median_error"] < 0.09
    assert f"the median error is {told['median_error']:.1%}" in "".join(map(str, findings.warnings))


def test_too_few_distances_are_refused(tiny):
    (tiny / "distances.csv").write_text("origin,destination,km\nP,W1,25\nW1,P,26\nP,W2,40\n")
    [error] = examine(tiny, "modes.road.detour=fitted", "modes.road.cost_per_km=1")[1].errors
    assert "modes.road.detour: too few road distances" in str(
        error
    ) and "at least 5 pairs of sites that have coordinates, and there are 2." in str(error)
