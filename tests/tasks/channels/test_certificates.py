"""A company's own certificate is trusted if `ca_file` says so, and only then."""

from contextlib import contextmanager

import pytest

from hinterland.inputs.settings.notify import Notify
from tasks.notifications import send
from tests.support.certificates import DER, PEM, Authority
from tests.support.mailboxes import mail_server, web_server

each_kind = pytest.mark.parametrize("kind", ["starttls", "smtps", "https"])


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


@contextmanager
def recipient(kind, tls):
    """The settings that name an encrypted server, and what that server has taken."""
    if kind == "https":
        with web_server(tls=tls) as (url, posts):
            yield {"webhook": url}, posts
    else:
        scheme, encryption = ("smtps", {"tls": tls}) if kind == "smtps" else ("smtp", {"starttls": tls})
        with mail_server(login=("ana", "secret"), **encryption) as (port, mails):
            yield {"email": "ana@example.com", "smtp": f"{scheme}://ana:secret@127.0.0.1:{port}"}, mails


@each_kind
def test_the_authority_is_trusted_only_once_it_is_named(kind, authority, tmp_path_factory):
    other = Authority(tmp_path_factory.mktemp("other"))
    with recipient(kind, authority.server()) as (settings, taken):
        for ca_file in (None, str(other.file)):
            [trouble] = send(Notify(**settings, ca_file=ca_file), "a", "b")
            assert trouble.endswith("its certificate is not trusted.") and not taken
        assert send(Notify(**settings, ca_file="company-ca.pem"), "a", "b", authority.folder) == []
    assert len(taken) == 1


@each_kind
@pytest.mark.parametrize(
    ("fault", "said"), [({"name": "example.com"}, "is for another name."), ({"days_left": -1}, "is out of date.")]
)
def test_a_trusted_authority_does_not_excuse_a_faulty_certificate(kind, fault, said, authority):
    with recipient(kind, authority.server(**fault)) as (settings, taken):
        [trouble] = send(Notify(**settings, ca_file=str(authority.file)), "a", "b")
    assert trouble.endswith(said) and not taken


def test_the_file_may_come_in_any_usual_form(authority, monkeypatch):
    text, file = authority.certificate.public_bytes(PEM).decode(), authority.folder / "ca.cer"
    monkeypatch.setenv("CERTIFICATES", str(authority.folder))
    with recipient("starttls", authority.server()) as (settings, taken):
        for content in [
            authority.certificate.public_bytes(DER),
            text.replace("\n", "\r\n").encode("utf-16"),
            f"# Autoridad de Túria\n{text}{text}".encode("utf-8-sig"),
            (authority.folder / "server.pem").read_bytes(),
        ]:
            file.write_bytes(content)
            assert send(Notify(**settings, ca_file="${CERTIFICATES}/ca.cer"), "a", "b") == []
    assert len(taken) == 4


@pytest.mark.parametrize(
    ("name", "said"),
    [("none.pem", "cannot be read"), ("server.key", "holds no certificate"), ("empty", "holds no certificate")],
)
def test_a_file_that_is_no_certificate_is_named(name, said, authority):
    (authority.folder / "empty").touch()
    with recipient("smtps", authority.server()) as (settings, _):
        [trouble] = send(Notify(**settings, ca_file=name), "a", "b", authority.folder)
    assert f"{authority.folder / name} {said}" in trouble


def test_a_port_without_encryption_is_told_apart():
    with mail_server() as (port, _):
        [trouble] = send(Notify(email="ana@example.com", smtp=f"smtps://127.0.0.1:{port}"), "a", "b")
    assert "no encrypted connection" in trouble
