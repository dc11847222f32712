"""Posts a message to a webhook, or sends it through a notification block that is saved on the Prefect server."""

import itertools
from collections.abc import Callable
from ssl import SSLContext

from pydantic import SecretStr

from tasks.channels.addresses import read_address
from tasks.channels.messages import TIMEOUT, Message, Unsendable

_BUSY = (408, 425, 429)
"""Like those from 500 up, these statuses mean that the same request may succeed later."""


def post(setting: SecretStr, message: Message, tls: Callable[[], SSLContext]) -> None:
    """Posts the message as JSON. If the webhook refuses one reading of its secrets, the next is tried."""
    import httpx

    address = read_address(setting, ("https", "http"))
    content = {"subject": message.subject, "text": f"{message.subject}\n{message.body}"}
    server = httpx.URL(scheme=address.scheme, host=address.host, port=address.port)
    logins: list[httpx.Auth] = [httpx.BasicAuth(*login) for login in address.logins]
    statuses = []
    with httpx.Client(verify=tls() if address.scheme == "https" else True, timeout=TIMEOUT) as client:
        for path, login in itertools.product(address.paths, logins or [httpx.Auth()]):
            answer = client.post(f"{server}{path}", json=content, auth=login)
            if answer.is_success:
                return
            statuses.append(answer.status_code)
            if _may_pass(answer.status_code):
                raise _refusal(answer.status_code)
    raise _refusal(statuses[0])


def through_block(name: str, message: Message) -> None:
    """Sends the message through the notification block of this name."""
    import httpx
    from prefect.blocks.abstract import NotificationBlock
    from prefect.blocks.core import Block

    try:
        block = Block.load(name)
    except ValueError:
        advice = "`prefect block ls` lists the blocks of the server at PREFECT_API_URL."
        raise Unsendable("the Prefect server has no such block", advice) from None
    if not isinstance(block, NotificationBlock):
        raise Unsendable("it is not a notification block", "Name a block of a type such as slack-webhook.")
    try:
        with block.raise_on_failure():
            block.notify(message.body, message.subject)  # type: ignore[unused-coroutine]
    except httpx.HTTPStatusError as error:
        raise _refusal(error.response.status_code) from None


def _may_pass(status: int) -> bool:
    return status >= 500 or status in _BUSY


def _refusal(status: int) -> Unsendable:
    if _may_pass(status):
        advice = "Try again later, or tell the webhook's owner."
    elif status < 400:
        advice = "It redirects to another address, which Hinterland does not follow. Name that address."
    else:
        advice = "Check its address and its secret, and that it takes JSON with the fields subject and text."
    return Unsendable(f"it answered {status}", advice, may_pass=_may_pass(status))
