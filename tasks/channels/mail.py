"""Hands a message to a mail server, and says for each address whether the server took it.

Apprise, which comes with Prefect, also sends mail, but does not do what alerts need. It has no setting for a company's
certificate, other than to check none. It cannot send a password that is not ASCII. It also logs the same "connection
error" for a wrong password and for a bad certificate, so a planner could not be told what to mend.
"""

import ipaddress
import re
import smtplib
import socket
from base64 import b64encode
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from email import policy
from email.message import EmailMessage
from email.utils import formatdate
from ssl import SSLContext

from hinterland.inputs.settings.notify import Notify
from tasks.channels.addresses import Address, Login, read_address
from tasks.channels.messages import TIMEOUT, Message, Receipt, Unsendable, failed

_THIS_MACHINE = ("127.0.0.1", "::1", "localhost")
_GO_ON, _LOGGED_IN = 334, 235
_ENCODED_PASSWORD = (
    "The password worked only after decoding, as it is percent-encoded or has a line break. "
    "Put the password itself in the variable, to spare the account a failed login for each alert."
)


def mail(wanted: Notify, recipients: Sequence[str], message: Message, tls: Callable[[], SSLContext]) -> list[Receipt]:
    """Sends one mail to the recipients. If the server refuses one reading of the password, the next is tried."""
    assert wanted.smtp is not None
    server = read_address(wanted.smtp, ("smtp", "smtps"))
    for number, login in enumerate([*server.logins] or [None]):
        with _connected(server, tls) as smtp:  # Some servers hang up after a failed login.
            if login and not _log_in(smtp, login):
                continue
            refusals = _hand_over(smtp, server.host, wanted.sender or wanted.email[0], recipients, message)
        was_decoded = number and login and len(login[1]) < len(server.logins[0][1])
        advice = _ENCODED_PASSWORD if was_decoded else ""
        return [
            failed(each, refusals[each]) if each in refusals else Receipt(each, advice=advice) for each in recipients
        ]
    raise Unsendable("it refused the user or password", "Check both, and that this user may send mail by SMTP.")


def greeting_name(full_name: str, own_address: str) -> str:
    """Returns what to call this machine in EHLO. RFC 5321 asks for its full name, or else its address in brackets."""
    is_full = re.fullmatch(r"([a-z0-9]([a-z0-9-]*[a-z0-9])?\.)+[a-z][a-z0-9-]*", full_name, re.IGNORECASE | re.ASCII)
    if is_full and not re.search(r"(?i)^localhost|\.(localhost|localdomain\d?|arpa)$", full_name):
        return full_name
    address = ipaddress.ip_address(own_address.partition("%")[0])
    return f"[IPv6:{address}]" if address.version == 6 else f"[{address}]"


@contextmanager
def _connected(server: Address, tls: Callable[[], SSLContext]) -> Iterator[smtplib.SMTP]:
    """Yields a connection on which the server has been greeted. It is encrypted if the server can encrypt."""
    name, place = socket.getfqdn(), (server.host, server.port or 0)
    is_encrypted = server.scheme == "smtps"
    try:
        if is_encrypted:
            smtp: smtplib.SMTP = smtplib.SMTP_SSL(*place, name, timeout=TIMEOUT, context=tls())
        else:
            smtp = smtplib.SMTP(*place, name, timeout=TIMEOUT)
        with closing(smtp):
            assert smtp.sock is not None
            smtp.local_hostname = greeting_name(name, smtp.sock.getsockname()[0])
            smtp.ehlo_or_helo_if_needed()
            if not is_encrypted and smtp.has_extn("starttls"):
                smtp.starttls(context=tls())
                smtp.ehlo_or_helo_if_needed()
                is_encrypted = True
            if server.logins and not is_encrypted and server.host.lower() not in _THIS_MACHINE:
                advice = "Use a port that offers encryption, which is usually 587."
                raise Unsendable("it offers no encryption (TLS), so the password cannot be sent safely", advice)
            yield smtp
            with suppress(OSError):  # The mail has been taken, and must not be sent twice because the farewell failed.
                smtp.quit()
    except smtplib.SMTPResponseException as error:
        raise _refusal("to go on", error.smtp_code, error.smtp_error, server.host) from None
    except smtplib.SMTPServerDisconnected as error:
        trouble = "did not answer" if isinstance(error.__context__, TimeoutError) else "closed the connection"
        advice = "Check the port. Port 465 needs smtps://, and ports 25 and 587 need smtp://."
        raise Unsendable(f"it {trouble}", advice, may_pass=True) from None


def _log_in(smtp: smtplib.SMTP, login: Login) -> bool:
    """Returns whether the server accepts the login.

    smtplib's own `login` takes only ASCII. It also tries a wrong password in several ways, which can lock the account.
    """
    user, password = login
    offered = smtp.esmtp_features.get("auth", "").upper().split()
    if "PLAIN" in offered:
        code, _ = smtp.docmd("AUTH PLAIN", b64encode(b"\0".join([b"", user, password])).decode())
    elif "LOGIN" in offered:
        code, _ = smtp.docmd("AUTH LOGIN")
        for answer in login:
            if code == _GO_ON:
                code, _ = smtp.docmd(b64encode(answer).decode())
    elif "CRAM-MD5" in offered:
        try:
            code, _ = smtp.login(user.decode(), password.decode())
        except smtplib.SMTPAuthenticationError as error:
            code = error.smtp_code
    else:
        advice = "Leave the user and password out of notify.smtp, or use a port that takes them, such as 587."
        raise Unsendable("it offers no way to log in with a password", advice)
    if 400 <= code < 500:  # The reply is left out, as it may repeat the password.
        raise Unsendable(f"it cannot check the password at the moment ({code})", "Try again later.", may_pass=True)
    return code == _LOGGED_IN


def _hand_over(
    smtp: smtplib.SMTP, host: str, sender: str, recipients: Sequence[str], message: Message
) -> dict[str, Unsendable]:
    """Sends the mail, and returns the reason for each recipient whom the server did not take."""
    sender = _with_ascii_domain(sender)
    spelt = {each: _with_ascii_domain(each) for each in recipients}
    refusals = {}
    if not smtp.has_extn("smtputf8"):
        only_ascii = Unsendable("it takes only addresses in ASCII", "Use an address without accents before the @.")
        refusals = {each: only_ascii for each in recipients if not (spelt[each] + sender).isascii()}
    if not (spelt := {each: address for each, address in spelt.items() if each not in refusals}):
        return refusals
    is_ascii = "".join([sender, *spelt.values()]).isascii()
    text = _composed(sender, [*spelt.values()], message).as_bytes(policy=policy.SMTP if is_ascii else policy.SMTPUTF8)
    try:
        refused = smtp.sendmail(sender, [*spelt.values()], text, () if is_ascii else ("SMTPUTF8", "BODY=8BITMIME"))
    except smtplib.SMTPRecipientsRefused as error:
        # A server that hangs up part of the way through has sent the mail to nobody.
        refused = dict.fromkeys(spelt.values(), (421, b"")) | error.recipients
    except smtplib.SMTPSenderRefused as error:
        advice = "Check that notify.smtp has a user and a password, and that this user may send from notify.sender."
        raise _refusal(f"the sender {sender}", error.smtp_code, error.smtp_error, host, advice) from None
    except smtplib.SMTPDataError as error:
        raise _refusal("the message", error.smtp_code, error.smtp_error, host) from None
    advice = "Check the address, and that the server may pass mail on to it."
    return refusals | {
        each: _refusal("the address", *refused[address], host, advice)
        for each, address in spelt.items()
        if address in refused
    }


def _composed(sender: str, recipients: Sequence[str], message: Message) -> EmailMessage:
    """Returns the mail. Its text is encoded in 7 bits, which every server takes, with or without 8BITMIME."""
    composed = EmailMessage(policy.SMTP)
    composed["From"], composed["To"], composed["Subject"] = sender, ", ".join(recipients), message.subject
    composed["Date"] = formatdate(usegmt=True)
    composed["Message-ID"] = f"<{message.id}@{sender.rpartition('@')[2]}>"
    composed["Auto-Submitted"] = "auto-generated"  # This asks for no out-of-office replies.
    is_plain = message.body.isascii() and all(map(str.isprintable, message.body.split("\n")))
    fits = max(map(len, message.body.split("\n"))) < 998  # No line of a mail may be longer.
    composed.set_content(message.body, cte="7bit" if is_plain and fits else "quoted-printable")
    return composed


def _with_ascii_domain(address: str) -> str:
    name, _, domain = address.rpartition("@")
    with suppress(UnicodeError):
        domain = domain.encode("idna").decode()
    return f"{name}@{domain}"


def _refusal(what: str, code: int, reply: bytes | str, host: str, advice: str = "") -> Unsendable:
    """Words a refusal, with the start of the server's reply. A code from 400 to 499 means "not at the moment"."""
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    said = " ".join([str(code), *text.replace(host, "").split()])[:200].rstrip(".")
    advice = advice or "Show that answer to whoever runs the mail server."
    return Unsendable(f"it refused {what} ({said})", advice, may_pass=400 <= code < 500)
