"""No alert is lost, and none is repeated, wherever a run is stopped and whichever recipient is down."""

import signal
from contextlib import contextmanager

import pytest

from hinterland.inputs.settings.notify import Notify
from tasks.run_alerts import KEPT_DAYS, RunAlert, send_left_over
from tasks.run_record import RunRecord
from tasks.stages import StudyInProgress, with_settings
from tests.support.mailboxes import mail_server, web_server
from tests.support.processes import eventually, history, publish, recorded
from tests.support.studies import TINY, edit, write
from warehouse.outbox import Outbox

CHANGED = "Hinterland, tiny: the recommendation has changed"
HANGS_AFTER_PUBLISHING = """
import pathlib, sys, time
if "run" in sys.orig_argv:
    from warehouse.publisher import Warehouse
    def publish(*arguments, real=Warehouse.publish):
        real(*arguments)
        pathlib.Path(__file__).with_name("published").touch()
        time.sleep(3600)
    Warehouse.publish = publish
"""


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr("tasks.notifications.PAUSES", (0, 0))


def notifying(study, lines):
    write(study, {"study.toml": f'{TINY["study.toml"]}recommend = "min_cost"\n[notify]\n{lines}\n'})
    return with_settings(StudyInProgress(study, (), None)).settings.notify


@contextmanager
def owed(study, warehouse, record=None):
    warehouse.check()
    intake = with_settings(StudyInProgress(study, (), warehouse))
    with RunAlert(intake, record or RunRecord("tiny", "manual")).in_outbox() as alert:
        yield alert


def left_over(study, warehouse, wanted):
    send_left_over(Outbox(warehouse, study), wanted, (said := []).append)
    return "\n".join(said)


@pytest.mark.slow
def test_the_alert_of_a_stopped_run_is_made_from_the_warehouse(tiny, warehouse):
    with web_server() as (url, posts):
        wanted = notifying(tiny, f'webhook = "{url}"')
        publish(warehouse, tiny)
        edit(tiny / "sites.csv", "candidate,50", "candidate,500")
        with owed(tiny, warehouse, record := recorded(tiny)):
            warehouse.keep(record.stage, record.run_id)
        assert left_over(tiny, warehouse, wanted) == "", "it is not published yet"
        with owed(tiny, warehouse, unchanged := recorded(tiny)), owed(tiny, warehouse):  # The last is never stored.
            unchanged.publish(warehouse)
        assert (
            left_over(tiny, warehouse, wanted) == f"Sent the alert of the run {record.run_id}, which had been waiting."
        )
    [(_, post)] = posts
    assert post["subject"] == CHANGED and "It adds W1. It drops W2." in post["text"] and "is late" in post["text"]
    assert not list(warehouse.state.glob("outbox/*"))


def test_only_those_who_missed_an_alert_get_it_later(tiny, warehouse):
    with web_server(503, 503, 503) as (url, posts), mail_server() as (port, mails):
        smtp = f"smtp://ana:s3cr3t@127.0.0.1:{port}"
        wanted = notifying(tiny, f'webhook = "{url}/s3cr3t"\nemail = "ana@example.com"\nsmtp = "{smtp}"')
        with owed(tiny, warehouse) as alert:
            alert.compose(["It broke."])
            assert left_over(tiny, warehouse, wanted) == "", "its own run is still at work"
            assert alert.send()[-1].endswith("The next run tries again.")
        [kept] = warehouse.state.glob("outbox/*.json")
        assert "s3cr3t" not in kept.read_text() and "127.0.0.1" not in kept.read_text()
        assert left_over(tiny.parent, warehouse, wanted) == "", "another study has other recipients"
        assert "Sent the alert" in left_over(tiny, warehouse, wanted)
        assert left_over(tiny, warehouse, wanted) == ""
    assert (len(posts), len(mails)) == (4, 1) and "It broke." in posts[-1][1]["text"]


def test_a_backlog_tries_a_wrong_password_once_and_is_later_sent_in_order_or_given_up(tiny, warehouse):
    outbox = Outbox(warehouse, tiny)
    with mail_server(login=("ana", "right")) as (port, mails):
        wrong = notifying(tiny, f'email = "ana@example.com"\nsmtp = "smtp://ana:wrong@127.0.0.1:{port}"')
        for trouble in ("old", "first", "second"):
            with owed(tiny, warehouse) as alert:
                alert.compose([trouble])
        (old := outbox.alerts()[0]).due_at -= (KEPT_DAYS + 1) * 86_400
        outbox.save(old)
        (outbox.path / "1-damaged.json").write_text("{")
        assert f"{old.run_id} is given up" in left_over(tiny, warehouse, wrong) and mails.passwords == ["wrong"]
        left_over(tiny, warehouse, Notify(email="ana@example.com", smtp=f"smtp://ana:right@127.0.0.1:{port}"))
    assert [mail.get_content().splitlines()[1] for mail in mails] == ["first", "second"] and outbox.alerts() == []


def test_an_outbox_that_cannot_be_written_costs_no_alert(tiny, warehouse):
    warehouse.check()
    (warehouse.state / "outbox").touch()
    with web_server() as (url, posts):
        notifying(tiny, f'webhook = "{url}"')
        with owed(tiny, warehouse) as alert:
            assert alert.compose(["It broke."]) and alert.send() == []
    assert len(posts) == 1


@pytest.mark.slow
def test_status_warns_of_an_alert_that_has_not_arrived(command, tiny, warehouse):
    notifying(tiny, 'webhook = "$NOT_SET_HERE"')
    publish(warehouse, tiny)
    with owed(tiny, warehouse) as alert:
        alert.compose([], ["It has changed."])
        alert.send()
    status, said = command("status", "--warehouse", warehouse.path)
    assert status == 0 and f"warning: The alert of the run {alert.record.run_id} has not reached everyone." in said


@pytest.mark.thorough
@pytest.mark.parametrize(("stop", "then"), [("SIGTERM", None), ("SIGKILL", "run"), ("SIGKILL", "serve")])
def test_a_stop_just_after_publishing_loses_no_alert(shell, tiny, warehouse, stop, then):
    site = write(shell.folder / "site", {"sitecustomize.py": HANGS_AFTER_PUBLISHING})
    with web_server() as (url, posts):
        notifying(tiny, f'webhook = "{url}"')
        publish(warehouse, tiny)
        edit(tiny / "sites.csv", "candidate,50", "candidate,500")
        with shell.importing_from(site).background("run", tiny) as running:
            eventually((site / "published").exists)
            running.send_signal(getattr(signal, stop))
            running.wait()
        assert history(warehouse) == [("manual", "completed")] * 2 and len(posts) == (then is None)
        if then == "run":
            shell("run", tiny, "--no-report")
        elif then == "serve":
            with shell.background("serve", tiny) as serving:
                eventually(lambda: "Sent the alert" in serving.output())
    assert [post["subject"] for _, post in posts] == [CHANGED] and not list(warehouse.state.glob("outbox/*"))
