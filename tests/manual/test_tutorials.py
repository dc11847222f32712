"""Each tutorial is followed through the real command, and must print what its page shows."""

import pytest

from tests.support.manual import MANUAL, assert_shows, follow_tutorial


@pytest.mark.slow
@pytest.mark.parametrize("page", sorted(page.name for page in (MANUAL / "tutorials").glob("*.md")))
def test_the_commands_print_what_the_tutorial_shows(shell, page):
    follow_tutorial(f"tutorials/{page}", shell)


@pytest.mark.parametrize("shown", ["It costs 13 EUR.", "EUR … It costs", "It costs 12 EUR. Done"])
def test_output_that_differs_from_the_page_is_noticed(shown):
    assert_shows("It costs\n12 EUR.", "It … 12 EUR.")
    with pytest.raises(AssertionError, match="The page shows"):
        assert_shows("It costs\n12 EUR.", shown)
