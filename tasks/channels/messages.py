"""Declares a message, and the receipt that says what became of it for one recipient."""

import secrets
import socket
import ssl
from collections.abc import Iterator
from dataclasses import dataclass, field

TIMEOUT = 10
"""A server is given this many seconds for each answer."""

_OUT_OF_DATE, _FOR_ANOTHER_NAME = (9, 10), (62, 64)
"""These are OpenSSL's codes for two faults of a certificate."""


@dataclass(frozen=True)
class Message:
    """Holds an alert. Its `id` stays the same when it is sent again, so that a mail program can drop a second copy."""

    subject: str
    body: str
    id: str = field(default_factory=lambda: secrets.token_hex(16))


@dataclass(frozen=True)
class Receipt:
    """Says whether a message reached one recipient. All its text is safe to show."""

    recipient: str
    trouble: str | None = None
    """This says why the message was not sent. It is None if the message was sent."""
    advice: str = ""
    may_pass: bool = False
    """This is true if trying again in a moment may help."""


class Unsendable(Exception):
    """Says why a message cannot be sent. Its text is safe to show. Trying again will not help, unless `may_pass`."""

    def __init__(self, trouble: str = "", advice: str = "", *, may_pass: bool = False) -> None:
        super().__init__(trouble)
        self.advice, self.may_pass = advice, may_pass


def failed(recipient: str, error: Exception) -> Receipt:
    """Returns the receipt for a delivery that raised an error. A library's own words are left out, as they may quote a
    secret.
    """
    unknown = Unsendable(f"the attempt ended in the error {type(error).__name__}", "Check its address.", may_pass=True)
    known = next(filter(None, map(_in_plain_words, _causes(error))), unknown)
    return Receipt(recipient, str(known), known.advice, known.may_pass)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__


def _in_plain_words(error: BaseException) -> Unsendable | None:
    check_address = "Check its name and port, and that no firewall is in the way."
    match error:
        case Unsendable():
            return error
        case ssl.SSLCertVerificationError() if error.verify_code in _OUT_OF_DATE:
            return Unsendable(
                "its certificate is out of date", "Check this machine's clock, or tell the server's owner."
            )
        case ssl.SSLCertVerificationError() if error.verify_code in _FOR_ANOTHER_NAME:
            return Unsendable("its certificate is for another name", "Call the server by the name on its certificate.")
        case ssl.SSLCertVerificationError():
            advice = "If your company issues its own certificates, set notify.ca_file to the file of its authority."
            return Unsendable("its certificate is not trusted", advice)
        case ssl.SSLError() if not isinstance(error, ssl.SSLEOFError):
            advice = "Check the port. smtps:// and https:// need a port that is encrypted from the start."
            return Unsendable("no encrypted connection (TLS) could be agreed with it", advice)
        case socket.gaierror():
            return Unsendable("its name is not known on this network", "Check the name's spelling.", may_pass=True)
        case TimeoutError():
            return Unsendable(f"it did not answer within {TIMEOUT} seconds", check_address, may_pass=True)
        case ConnectionRefusedError():
            return Unsendable("it refused the connection", check_address, may_pass=True)
        case OSError() if error.errno and error.strerror:
            return Unsendable(f"the connection failed ({error.strerror})", check_address, may_pass=True)
    return None
