"""Hinterland shares a notebook's process with the user's own HiGHS."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

from hinterland.loading import load_study
from tests.support.studies import Solved


def users_own_solve():
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 2)
    highs.addConstr(highs.addVariable(0, 1) >= 0.5)
    return highs.run()


@pytest.mark.parametrize("users_first", [True, False])
def test_highs_on_two_threads_works_before_and_after_our_solves(tiny, users_first):
    def notebook():
        if users_first:
            assert users_own_solve() == highspy.HighsStatus.kOk
        assert Solved(load_study(tiny))["min_cost"]["cost"] == 112
        assert users_own_solve() == highspy.HighsStatus.kOk

    with ThreadPoolExecutor(1) as fresh_thread:
        fresh_thread.submit(notebook).result()
