"""Reads the address of a mail server or a webhook, and fills in the secrets that it takes from the environment.

An address is split into its parts before any secret is filled in, so a password such as `p/ss#1` cannot change its
meaning. A secret such as `p%2Fss` has two readings: it may be just that, or `p/ss` in percent-encoding. Only the server
knows which is right, so the functions here return both, in the order in which to try them.
"""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import quote, unquote, unquote_to_bytes

from pydantic import SecretStr

from tasks.channels.messages import Unsendable

Login = tuple[bytes, bytes]
"""This is a user's name and a password."""

_VARIABLE = re.compile(r"\$\{(\w+)\}|^\$(\w+)$")
_BARE_PASSWORD = re.compile(r"(?<=:)\$(\w+)(?=@)")
_MARKED = re.compile(r"\0(\w+)\0")
"""A variable's name is put between two NUL characters. No variable can hold one, so no value is taken for a name."""

_SCHEME = r"(?:(?P<scheme>\w+)://)?"
_SERVER = r"(?P<server>[^/?#@]*)"
_URL = re.compile(rf"(?s){_SCHEME}(?:(?P<login>[^/?#]*)@)?{_SERVER}(?P<rest>.*)")
_URL_WITH_ANY_PASSWORD = re.compile(rf"(?s){_SCHEME}(?:(?P<login>.*)@)?{_SERVER}(?P<rest>.*)")
_HOST_AND_PORT = re.compile(r"(?:\[(?P<ipv6>[\w:.%]+)\]|(?P<name>[\w.-]+))(?::(?P<port>[0-9]{0,5}))?")

_PLAIN_IN_A_QUERY = "/:@=,!$'()*"
_PLAIN_IN_A_PATH = f"{_PLAIN_IN_A_QUERY}&+;"


@dataclass(frozen=True, repr=False)
class Address:
    """Holds the parts of an address, with their secrets."""

    scheme: str
    host: str
    port: int | None
    logins: list[Login]
    """These are the readings of the user and the password. There are none if the address has no user."""
    paths: list[str]
    """These are the readings of all that follows the port."""


def read_address(setting: SecretStr, schemes: tuple[str, str]) -> Address:
    """Returns the parts of an address, which must begin with one of `schemes`. Raises Unsendable if it is not valid."""
    text = _VARIABLE.sub(_marked, setting.get_secret_value())
    text = _BARE_PASSWORD.sub(lambda found: _marked(found) if found[1] in os.environ else found[0], text)
    is_mail = "smtp" in schemes
    parts = _split(text, is_mail)
    # A variable in the server's place may hold any other parts too, up to the whole address.
    start, end = parts.span("server")
    parts = _split(text[:start] + _filled(text[start:end], lambda value: _pasted(value).strip()) + text[end:], is_mail)
    scheme, server = (parts["scheme"] or "").lower(), _HOST_AND_PORT.fullmatch(parts["server"])
    if scheme not in schemes or not server or int(server["port"] or 0) > 65535:
        form = f"{schemes[0]}://user:${{PASSWORD}}@host:port"
        raise Unsendable("its address is not valid", f"Use the form {form}. The user and the port may be left out.")
    port = int(server["port"] or 0) or None
    logins = [login for login in _logins(parts["login"]) if login[0] or not is_mail]
    return Address(scheme, server["ipv6"] or server["name"], port, logins, _paths(parts["rest"]))


def with_variables(text: str) -> str:
    """Returns the text with the value of each environment variable that it names."""
    return _filled(_VARIABLE.sub(_marked, text), str)


def _marked(variable: re.Match[str]) -> str:
    if (name := variable[1] or variable[2]) not in os.environ:
        raise Unsendable(f"the environment has no {name}", "Set that variable before you start Hinterland.")
    return f"\0{name}\0"


def _filled(text: str, written_as: Callable[[str], str]) -> str:
    return _MARKED.sub(lambda variable: written_as(os.environ[variable[1]]), text)


def _pasted(value: str) -> str:
    """Returns a value as a piece of an address, without the line break that a variable read from a file may have."""
    return re.sub(r"[\t\r\n]", "", value)


def _encoded(value: str, plain: str) -> str:
    return quote(os.fsencode(value), plain)


def _split(text: str, is_mail: bool) -> re.Match[str]:
    """Splits an address. A mail server's has no path, so there a / or a # before the last @ belongs to the password."""
    parts = _URL.fullmatch(text)
    assert parts is not None
    has_only_options = _HOST_AND_PORT.fullmatch(parts["server"]) and re.match(r"/?\?\w+=", parts["rest"])
    return (_URL_WITH_ANY_PASSWORD.fullmatch(text) if is_mail and not has_only_options else None) or parts


def _logins(login: str | None) -> list[Login]:
    """Returns the readings of `user:password`. At first a variable is taken as it is, and other text is decoded."""
    if not login:
        return []
    if _MARKED.search(login):
        spellings = [_filled(login, lambda value: _encoded(value, ":")), _filled(login, _pasted)]
    else:
        spellings = [login, _encoded(login, ":")]
    pairs = (os.fsencode(spelling).partition(b":") for spelling in spellings)
    return list(dict.fromkeys((unquote_to_bytes(user), unquote_to_bytes(password)) for user, _, password in pairs))


def _paths(rest: str) -> list[str]:
    """Returns the readings of a webhook's path and query.

    A wrong password is always refused, but a webhook may accept a wrong path. So a value that was plainly copied out of
    an address is pasted in first, and any other value is encoded first.
    """
    path, mark, query = rest.partition("?")

    def filled(text: str, plain: str) -> str:
        return _filled(text, lambda value: _encoded(_pasted(value), plain))

    readings = [filled(path, _PLAIN_IN_A_PATH) + mark + filled(query, _PLAIN_IN_A_QUERY), _filled(rest, _pasted)]
    if any(_is_from_an_address(_pasted(os.environ[name])) for name in _MARKED.findall(rest)):
        readings.reverse()
    return list(dict.fromkeys(readings))


def _is_from_an_address(value: str) -> bool:
    """Returns whether a value holds parameters, as `hook?key=1` does, or is percent-encoded, as `a%2Fb` is."""
    encodings = (quote(unquote(value), plain, errors="replace").lower() for plain in ("", "/", "/=:@"))
    return bool(re.search(r"[?&][\w.-]+=", value)) or ("%" in value and value.lower() in encodings)
