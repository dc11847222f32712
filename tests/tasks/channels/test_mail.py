"""Mail is written and handed over as a strict relay requires, and each refusal is told apart."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hinterland.inputs.settings.notify import Notify
from tasks.channels.mail import greeting_name
from tasks.notifications import send
from tests.support.mailboxes import mail_server

ANA, BEN = "ana@example.com", "ben@example.com"


def to(port, *addresses, login="", **more):
    return Notify(email=list(addresses or [ANA]), smtp=f"smtp://{login}127.0.0.1:{port}", **more)


@pytest.mark.parametrize(
    ("name", "address", "greeting"),
    [
        ("pc-7.corp.example.com", "10.0.0.5", "pc-7.corp.example.com"),
        *(
            (name, "10.0.0.5", "[10.0.0.5]")
            for name in ("localhost", "localhost.localdomain", "DESKTOP-1", "pc_7.example.com", "túria.example.com", "10.0.0.5", "5.0.0.10.in-addr.arpa")
        ),
        ("localhost", "fe80::1%eth0", "[IPv6:fe80::1]"),
    ],
)  # fmt: skip
def test_the_greeting_is_a_full_name_or_an_address(name, address, greeting):
    assert greeting_name(name, address) == greeting


def test_any_text_arrives_through_a_server_that_takes_only_seven_bits(monkeypatch):
    monkeypatch.setattr("socket.getfqdn", lambda: "localhost")
    lines = st.sampled_from(["Túria, CO₂ and 港", ".", "From here", "a=41 ", "x" * 1100, "plain", "\x1b[0m"])
    with mail_server() as (port, mails):

        @given(st.lists(lines, min_size=1, max_size=4, unique=True))
        def arrives(lines):
            assert send(to(port), "Túria:\n" + "long " * 30, "\n".join(lines)) == []
            assert mails[-1].get_content().splitlines() == lines

        arrives()
    assert mails[0]["Subject"] == "Túria:" + " long" * 30 and mails[0]["Date"].datetime
    assert set(mails.greetings) == {"[127.0.0.1]"}
    ids = {mail["Message-ID"] for mail in mails}
    assert len(ids) == len(mails) and all(each.endswith("@example.com>") for each in ids)


@pytest.mark.parametrize("offers", ["AUTH PLAIN", "AUTH LOGIN", "AUTH NTLM LOGIN PLAIN", "AUTH CRAM-MD5"])
def test_each_way_to_log_in_tries_a_wrong_password_once(offers):
    with mail_server(login=("ana", "right"), offers=offers) as (port, mails):
        [trouble] = send(to(port, ANA, BEN, login="ana:wrong@"), "a", "b")
        assert send(to(port, login="ana:right@"), "a", "b") == []
    assert (
        trouble
        == f"The message to {ANA} and {BEN} was not sent through the mail server: it refused the user or password."
    )
    assert len(mails.passwords) == 2 and len(mails) == 1


def test_only_the_recipient_who_was_put_off_is_tried_again():
    replies = {f"rcpt to:<{BEN}": ["451 greylisted"], "rcpt to:<nobody": ["550 5.1.1 No such user."] * 3}
    with mail_server(replies=replies) as (port, mails):
        [trouble] = send(to(port, ANA, BEN, "nobody@example.com"), "a", "b")
    assert trouble.endswith(
        "nobody@example.com was not sent through the mail server: it refused the address (550 5.1.1 No such user)."
    )
    assert mails.recipients == [[ANA], [BEN]] and mails[0]["Message-ID"] == mails[1]["Message-ID"]


@pytest.mark.parametrize(
    "replies",
    [{"quit": ["500 what"]}, {"ehlo": ["502 unknown"]}, {"data": ["451 later"]}, {f"rcpt to:<{BEN}": ["421 closing"]}],
)
def test_a_server_that_falters_gets_the_mail_once(replies):
    with mail_server(replies=replies) as (port, mails):
        assert send(to(port, ANA, BEN), "a", "b") == []
    assert mails.recipients == [[ANA, BEN]]


@pytest.mark.parametrize(
    ("server", "login", "said"),
    [
        ({"login": ("ana", "a")}, "", f"it refused the sender {ANA} (530 log in first)."),
        ({"offers": "SIZE"}, "ana:a@", "it offers no way to log in with a password."),
        ({"replies": {"data": ["554 spam, says 127.0.0.1"]}}, "", "it refused the message (554 spam, says)."),
        (
            {"replies": {"auth": ["454 no secret"] * 3}},
            "ana:secret@",
            "it cannot check the password at the moment (454).",
        ),
    ],
)
def test_a_refusal_is_put_in_words(server, login, said):
    with mail_server(**server) as (port, mails):
        [trouble] = send(to(port, login=login), "a", "b")
    assert trouble.endswith(said) and not mails


def test_no_password_goes_unencrypted_to_another_machine(monkeypatch):
    monkeypatch.setattr("tasks.channels.mail._THIS_MACHINE", ())
    with mail_server() as (port, mails):
        [trouble] = send(to(port, login="ana:secret@"), "a", "b")
    assert "offers no encryption" in trouble and mails.passwords == []


def test_an_address_with_accents_costs_the_others_nothing():
    addresses = (ANA, "ben@túria.example", "iñaki@example.com")
    with mail_server() as (port, mails):
        [trouble] = send(to(port, *addresses), "a", "b")
    assert "iñaki@example.com was not sent" in trouble and mails.recipients == [[ANA, "ben@xn--tria-qra.example"]]
    with mail_server(offers="SMTPUTF8") as (port, mails):
        assert send(to(port, *addresses), "a", "b") == []
    assert mails.recipients[0][2] == "iñaki@example.com"
