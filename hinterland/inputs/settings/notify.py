"""The `[notify]` section. It holds secrets, so no error quotes it and no run stores it."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, SecretStr, model_validator

from hinterland.inputs.settings.base import AnyCase, Many, Section


def _shaped(pattern: str, example: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        text = value.get_secret_value() if isinstance(value, SecretStr) else value
        if not isinstance(text, str) or not re.fullmatch(pattern, text.strip(), re.IGNORECASE):
            raise ValueError(f"needs {example}")
        return text.strip()

    return BeforeValidator(check)


_VARIABLE = r"\$\{?\w+\}?"
Webhook = Annotated[
    SecretStr, _shaped(rf"https?://\S+|{_VARIABLE}", 'an address that begins with https://, or "$NAME"')
]
MailServer = Annotated[
    SecretStr, _shaped(rf"smtps?://\S+|{_VARIABLE}", 'a server such as "smtp://mail.example.com:587"')
]
Address = Annotated[str, _shaped(r"[^@\s,;<>]+@[^@\s,;<>]+", 'one address, such as "planning@example.com"')]
BlockName = Annotated[str, _shaped(r"[\w-]+/[\w-]+", 'a block\'s type and name, such as "slack-webhook/planning"')]


class Notify(Section):
    on: Many[Annotated[Literal["failure", "change"], AnyCase]] = ["failure", "change"]
    """When to send: on a run's `failure`, and on a `change` of its recommendation."""
    webhook: Many[Webhook] = []
    """Addresses that get a POST of JSON with `subject` and `text`. `$NAME` is read from the environment."""
    email: Many[Address] = []
    """Mail addresses; they need `smtp`."""
    smtp: MailServer | None = None
    """The mail server, as `smtp://user:password@host:587` or `smtps://…`. `$NAME` is read from the environment."""
    sender: Address | None = None
    """The mail's sender; by default the first of `email`."""
    block: Many[BlockName] = []
    """Notification blocks that are saved on your Prefect server, as `TYPE/NAME`."""

    @model_validator(mode="after")
    def _complete(self) -> "Notify":
        if self.email and not self.smtp:
            raise ValueError('email needs a server. Add smtp = "smtp://mail.example.com:587"')
        if not (self.webhook or self.email or self.block):
            raise ValueError("nobody is named. Add a webhook, an email or a block")
        return self
