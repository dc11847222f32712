"""`hinterland test-alerts` tries every recipient, and says what happened to each."""

import socket

import pytest

from tests.support.certificates import Authority
from tests.support.mailboxes import mail_server, web_server
from tests.support.manual import assert_shows, blocks
from tests.support.studies import TINY, write


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr("tasks.notifications.PAUSES", (0, 0))


def notifying(study, *lines):
    return write(study, {"study.toml": "\n".join([TINY["study.toml"], "[notify]", *lines]), "demand.csv": "not read"})


def test_the_manuals_example(command, tiny):
    with mail_server(replies={"rcpt to:<ben": ["550 5.1.1 No such user"]}) as (port, mails):
        addresses = 'email = ["ana@example.com", "ben@example.com"]'
        notifying(tiny, addresses, f'smtp = "smtp://127.0.0.1:{port}"', 'webhook = "$PLANNING_HOOK"')
        status, said = command("test-alerts", tiny)
    assert_shows(said, blocks("how-to/get-alerts.md", "text")[-1])
    assert status == 1 and [mail["Subject"] for mail in mails] == ["Hinterland, tiny: a trial alert"]


def test_all_is_well_whichever_alerts_are_wanted(command, tiny, monkeypatch):
    monkeypatch.setenv("SECRET", "s3cr3t%2F")
    tls = Authority(tiny).server()
    with mail_server(login=("ana", "s3cr3t/"), starttls=tls) as (port, mails), web_server(tls=tls) as (url, posts):
        smtp = f'smtp = "smtp://ana:${{SECRET}}@127.0.0.1:{port}"'
        notifying(tiny, 'on = "change"', 'email = "ana@example.com"', smtp, 'ca_file = "company-ca.pem"')
        status, said = command("test-alerts", tiny, "--set", f"notify.webhook={url}/s3cr3t")
    assert status == 0 and "2 of 2 sent." in said and "percent-encoded" in said and "s3cr3t" not in said
    assert len(mails) == 1 and posts[0][1]["text"].endswith("You will get an alert when the recommendation changes.")


def test_each_fault_has_its_own_words(command, tiny, monkeypatch):
    monkeypatch.setattr("tasks.channels.webhooks.TIMEOUT", 0.05)
    with socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as silent:
        closed.bind(("127.0.0.1", 0))
        notifying(
            tiny, f"webhook = {[f'http://127.0.0.1:{each.getsockname()[1]}/s3cr3t' for each in (closed, silent)]}"
        )
        status, said = command("test-alerts", tiny)
    assert "webhook 1: it refused the connection." in said and "webhook 2: it did not answer" in said
    assert status == 1 and "s3cr3t" not in said and "127.0.0.1" not in said


@pytest.mark.parametrize(("answer", "advice"), [(302, "redirects"), (404, "Check its address")])
def test_an_answer_that_will_not_change_is_asked_for_once(command, tiny, answer, advice):
    with web_server(answer) as (url, posts):
        status, said = command("test-alerts", notifying(tiny, f'webhook = "{url}"'))
    assert status == 1 and f"it answered {answer}" in said and advice in said and len(posts) == 1


def test_a_study_that_names_nobody(command, tiny):
    status, said = command("test-alerts", tiny)
    assert status == 2 and "no section [notify]" in said


@pytest.mark.thorough
def test_a_block_is_tried_on_the_users_server(shell, run_flow, tiny):
    from prefect.blocks.notifications import CustomWebhookNotificationBlock

    with web_server() as (url, posts):
        CustomWebhookNotificationBlock(name="x", url=url, json_data={"said": "{{subject}}"}).save("trial")
        notifying(tiny, 'block = ["custom-webhook/trial", "custom-webhook/none"]')
        said = shell("test-alerts", tiny, status=1).stdout
    assert "Sent to the block custom-webhook/trial." in said and "none: the Prefect server has no such block" in said
    assert posts == [("/", {"said": "Hinterland, tiny: a trial alert"})]
