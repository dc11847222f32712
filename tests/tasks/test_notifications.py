"""Messages reach those who are named, and no error shows a secret."""

import pytest
from prefect.blocks.notifications import CustomWebhookNotificationBlock

from hinterland.inputs.settings.notify import Notify
from tasks import notifications
from tests.support.mailboxes import mail_server, web_server
from tests.support.processes import publish, recorded
from tests.support.studies import edit, examine
from warehouse.reports.changes import changed_recommendations
from warehouse.reports.run import Run


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(notifications, "PAUSES", (0, 0))


def test_a_passing_fault_is_tried_again_and_text_stays_text():
    with web_server(503) as (url, posts):
        assert notifications.send(Notify(webhook=url), "a\nb", '{{name}} "quoted"') == []
    assert [post for _, post in posts] == [{"subject": "a b", "text": 'a b\n{{name}} "quoted"'}] * 2


def test_one_recipients_trouble_spares_the_others_and_shows_no_secret():
    with web_server(500, 500, 500) as (url, posts), mail_server(accepts_passwords=False) as (port, mails):
        wanted = Notify(
            webhook=[f"{url}/secret", "$NOT_SET_HERE", url],
            email="a@example.com",
            smtp=f"smtp://u:secret@127.0.0.1:{port}",
        )
        troubles = notifications.send(wanted, "subject", "body")
    assert [trouble.rpartition(": ")[2] for trouble in troubles] == [
        "it answered 500.",
        "the environment has no NOT_SET_HERE.",
        "it refused the user or password.",
    ]
    assert posts[-1][0] == "/" and not mails and "secret" not in " ".join(troubles)


@pytest.mark.usefixtures("run_flow")
def test_a_block_that_is_saved_on_the_server():
    with web_server() as (url, posts):
        CustomWebhookNotificationBlock(name="x", url=url, json_data={"said": "{{body}}"}).save("planning")
        [trouble] = notifications.send(
            Notify(block=["custom-webhook/planning", "custom-webhook/none"]), "subject", "body"
        )
    assert "no such block" in trouble
    assert posts == [("/", {"said": "body"})]


@pytest.mark.parametrize(
    ("section", "message"),
    [
        (
            'webhook = "htps://example.com/secret"',
            "line 7, notify.webhook: this setting needs an address that begins with https://",
        ),
        ('webhook = { url = "https://example.com/secret" }', "needs an address"),
        ('email = "a@example.com"', "email needs a server"),
        ('email = "a@example.com"\nsmtp = "u:secret@example.com"', "notify.smtp: this setting needs a server such as"),
        ('on = "failure"', "nobody is named"),
        ('web_hook = "https://example.com/secret"', 'Did you mean "webhook"?'),
    ],
)
def test_a_faulty_section_is_refused_without_its_secret(tiny, section, message):
    edit(tiny / "study.toml", '"equal"\n', f'"equal"\n[notify]\n{section}\n')
    errors = "\n".join(map(str, examine(tiny)[1].errors))
    assert message in errors and "secret" not in errors


def test_the_section_is_found_in_a_study_toml_that_is_broken_elsewhere(tiny):
    edit(tiny / "study.toml", "[depots]", '[notify]\nwebhook = "$HOOK"\n[depots]\ngap = 0,1')
    assert notifications.notify_settings_alone(tiny) == Notify(webhook="$HOOK")


@pytest.mark.slow
def test_the_same_design_at_another_cost_is_no_news(warehouse, tiny):
    def news(*overrides):
        record = recorded(tiny, *overrides)
        with warehouse.reading() as connection:
            return changed_recommendations(connection, Run(record.stage, record.run_id))

    publish(warehouse, tiny)
    edit(tiny / "demand.csv", "A,10", "A,11")
    assert news() == []
    assert "no plan to recommend" in news("depots.max_open=0")[0]
