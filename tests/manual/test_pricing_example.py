"""The worked example on the pricing page gives the figures that the page works out by hand."""

from pytest import approx

from hinterland.loading import load_study
from tests.support.manual import blocks, files_on
from tests.support.studies import Solved, write

PAGE = "models/pricing.md"


def test_the_markdown_gives_up_revenue_to_waste_nothing(tmp_path):
    full_price, halfway, marked_down = plans = Solved(load_study(write(tmp_path, files_on(PAGE)))).plans
    rows = [[round(plan[name], 1) for name in ("markdown_speed", "waste", "revenue")] for plan in plans]
    assert rows == [list(map(float, line.split())) for line in blocks(PAGE, "text")[0].splitlines()[2:]]
    assert [plan["sales"] for plan in plans] == approx([80.4, 169, 300], abs=0.05)
    assert halfway["on_front"] == marked_down["on_front"] == 1
    assert (full_price["halving_speed"], full_price["halving_revenue_loss"]) == approx((0.574, 0), abs=1e-3)
