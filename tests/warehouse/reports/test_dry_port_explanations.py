"""The report recommends the point of the grid that the model explained, and only the grid's own points vote."""

import pytest

from tests.support.dry_port_studies import CHOICE
from tests.support.processes import publish, rows
from tests.support.studies import write
from warehouse.reports.keep_or_change import keep_or_change
from warehouse.reports.models import dry_ports
from warehouse.reports.run import Run

STUDY = """name = "choice"
[dry_ports]
scenarios = 1
demand_cv = 0
rejection_costs = [2, 3, 100]
keep_or_change = true
alternatives = 3
site_values = true
"""


@pytest.mark.slow
def test_the_explained_point_is_the_recommended_one(tmp_path, warehouse):
    """At ν = 2 and 3 no dry port opens. At 100, H1 does, and it is also an alternative and the previous design."""
    folder = write(tmp_path / "study", {"study.toml": STUDY} | {f"{name}.csv": text for name, text in CHOICE.items()})
    publish(warehouse, folder, "dry_ports.recommend={rejection_cost=100}")
    for overrides, label in (([], "design"), (["dry_ports.recommend='previous'"], "previous")):
        run_id = publish(warehouse, folder, *overrides)
        explained = "SELECT DISTINCT rejection_cost FROM site_values JOIN solutions s USING (solution_id)"
        assert rows(warehouse, f"{explained} WHERE s.run_id = ?", run_id) == [(3,)]
        with warehouse.reading() as connection:
            run = Run(connection, run_id)
            plan = dry_ports.choose(run).recommended
            assert (plan["label"], plan["rejection_cost"]) == (label, 3)
            assert dry_ports.finding(run).alerts == ["This plan turns away 100.0% of imports, at 3 a box."]
            assert len(dry_ports.summary(run)[0].rows) == 3
            assert keep_or_change(run, "dry_ports").notes[0].startswith("Keep" if overrides else "Change")
