"""The tasks for a user's own flow record the same inputs as Hinterland's flow does."""

import pytest

from hinterland.errors import Findings
from tasks import custom_flows
from tasks.run_record import RunRecord
from tests.support.processes import publish, rows
from tests.support.studies import edit


@pytest.mark.slow
def test_they_take_a_study_from_its_folder_to_the_warehouse(tiny, warehouse):
    record, findings = RunRecord("", "manual"), Findings()
    settings, sheets = custom_flows.ingest.fn(tiny, (), record, findings)
    study = custom_flows.validate_tables.fn(settings, sheets, record, findings)
    study = custom_flows.check_expectations.fn(study, warehouse, record, findings)
    agenda = custom_flows.derive_problems.fn(study, record, findings)
    record.finish(findings, None)
    assert custom_flows.publish.fn(record, warehouse) == [record.run_id]
    assert [instance.model for instance in agenda.problems] == ["depots"]
    publish(warehouse, tiny)
    assert rows(warehouse, "SELECT count(*), count(DISTINCT input_hash) FROM runs") == [(2, 1)]
    assert rows(warehouse, "SELECT DISTINCT run_id FROM quality_checks") == [(record.run_id,)]


def test_they_leave_a_fault_in_the_findings(tiny):
    edit(tiny / "demand.csv", "A,10", "A,ten")
    record, findings = RunRecord("", "manual"), Findings()
    study = custom_flows.validate_tables.fn(*custom_flows.ingest.fn(tiny, (), record, findings), record, findings)
    assert study.unsound == {"demand"} and [fault.line for fault in findings.errors] == [2]
