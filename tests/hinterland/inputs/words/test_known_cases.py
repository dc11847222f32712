"""Small made-up studies whose titles, headers or names say what their numbers mean."""

import pytest

from tests.hinterland.test_known_cases import assert_right, cases


@pytest.mark.slow
@cases("words")
def test_the_words_around_a_table(folder):
    assert_right(folder)
