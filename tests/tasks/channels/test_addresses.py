"""A secret from the environment arrives as it is, and one that is already percent-encoded still works."""

import os
from base64 import b64encode
from unittest.mock import patch
from urllib.parse import parse_qs, quote, unquote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import SecretStr

from hinterland.inputs.settings.notify import Notify
from tasks.channels.addresses import read_address
from tasks.notifications import send
from tests.support.mailboxes import mail_server, web_server

AWKWARD = ["a/b", "a#b", "a?b=c", "[a]", "p%41ss", "a%2Fb", "a@b:1/c", " a+b&c ", "{{a}}${HOME}", "contraseña€"]
secrets = st.lists(st.sampled_from([*"/#?[]@:%&+= $\\{}'\"añ€1", "%41", "%2F", "${HOME}"]), min_size=1).map("".join)


def mailed(smtp, **server):
    with mail_server(**server) as (port, mails):
        troubles = send(Notify(email="ana@example.com", smtp=smtp(f"127.0.0.1:{port}")), "subject", "body")
    assert troubles == [] and len(mails) == 1
    return mails


@given(secrets, secrets)
def test_no_secret_changes_the_server_and_each_is_tried_first_as_it_is(user, password):
    user = user.replace(":", "")  # No standard allows a colon in a user's name.
    with patch.dict(os.environ, NAME=f"u{user}", SECRET=password):
        address = read_address(SecretStr("smtp://${NAME}:${SECRET}@mail.example.com:587"), ("smtp", "smtps"))
    assert (address.host, address.port) == ("mail.example.com", 587)
    assert address.logins[0] == (f"u{user}".encode(), password.encode())


@given(secrets)
def test_a_webhooks_secret_is_tried_as_it_is_and_as_part_of_the_address(secret):
    with patch.dict(os.environ, SECRET=secret):
        address = read_address(SecretStr("https://example.com/in/${SECRET}?key=${SECRET}"), ("https", "http"))
    received = [(unquote(each.path), parse_qs(each.query)) for each in map(urlsplit, address.paths)]
    assert address.host == "example.com" and (f"/in/{secret}", {"key": [secret]}) in received
    assert f"/in/{secret}?key={secret}" in address.paths


@pytest.mark.parametrize("password", AWKWARD)
def test_a_mail_password_works_however_it_is_given(password, monkeypatch):
    login, encoded = ("ana@example.com", password), quote(password, safe="")
    for value, tried in [(password, [password]), (encoded, [encoded, password])]:
        monkeypatch.setenv("SECRET", value)
        assert mailed("smtp://ana%40example.com:${{SECRET}}@{}".format, login=login).passwords == tried
    assert mailed(lambda server: f"smtp://ana%40example.com:{encoded}@{server}", login=login).passwords == [password]

    def whole(server):
        monkeypatch.setenv("MAIL", f"smtp://ana@example.com:{password}@{server}\n")
        return "$MAIL"

    mailed(whole, login=login)


@pytest.mark.parametrize(
    ("smtp", "value", "password"),
    [
        ("smtp://ana:$SECRET@{}", "a/b", "a/b"),
        ("smtp://ana:$NOT_SET_HERE@{}", "", "$NOT_SET_HERE"),
        ("smtp://${{SECRET}}@{}/", "ana:a:b", "a:b"),
        ("smtp://ana:${{SECRET}}@{}", "from a file\r\n", "from a file"),
        ("SMTP://ana:plain@{}?from=ben@127.0.0.1", "", "plain"),
    ],
)
def test_other_ways_to_write_a_login(smtp, value, password, monkeypatch):
    monkeypatch.setenv("SECRET", value)
    assert mailed(smtp.format, login=("ana", password)).passwords[-1] == password


@pytest.mark.parametrize("secret", AWKWARD)
def test_a_webhooks_secret_works_plain_or_encoded(secret, monkeypatch):
    basic = f"Basic {b64encode(f'ana:{secret}'.encode()).decode()}"
    for form, admits in [
        ("http://ana:${{SECRET}}@{}/in", lambda request: request.headers["Authorization"] == basic),
        ("http://{}/in?key=${{SECRET}}", lambda request: parse_qs(urlsplit(request.path).query) == {"key": [secret]}),
        ("http://{}/in/${{SECRET}}", lambda request: unquote(urlsplit(request.path).path) == f"/in/{secret}"),
    ]:
        with web_server(admits=admits) as (url, posts):
            for value in (secret, quote(secret, safe="")):
                monkeypatch.setenv("SECRET", value)
                assert send(Notify(webhook=form.format(url.removeprefix("http://"))), "subject", "body") == []
        assert len(posts) == 2


@pytest.mark.parametrize(
    "rest", ["T0/B0/abc", "bot1:a-b/send", "a@b/c", "run?api-version=1&sp=%2Frun&sig=a-b", "a%2Fb"]
)
def test_a_piece_of_an_address_is_sent_unchanged_to_a_webhook_that_checks_nothing(rest, monkeypatch):
    with web_server() as (url, posts):
        for name, value in {"REST": rest, "BASE": url, "WHOLE": f"{url}/{rest}", "PORT": url.split(":")[2]}.items():
            monkeypatch.setenv(name, value)
        forms = [f"{url}/{rest}", f"{url}/${{REST}}", "${BASE}/${REST}", "http://127.0.0.1:${PORT}/${REST}", "$WHOLE"]
        assert send(Notify(webhook=forms), "subject", "body") == []
    assert [path for path, _ in posts] == [f"/{rest}"] * 5


@pytest.mark.parametrize(
    "value", ["", "secret", "ftp://127.0.0.1/secret", "http://127.0.0.1:secret", "http://127.0.0.1:99999", "http://"]
)
def test_an_address_that_is_not_valid_is_not_repeated(value, monkeypatch):
    monkeypatch.setenv("HOOK", value)
    assert send(Notify(webhook="$HOOK"), "a", "b") == [
        "The message to the webhook was not sent: its address is not valid."
    ]
