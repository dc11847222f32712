"""Declares the `[notify]` section. Its values may be secrets, so errors never quote them and runs never store them."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, SecretStr, model_validator

from hinterland.inputs.settings.base import AnyCase, Many, Section


def _matching(pattern: str, example: str) -> BeforeValidator:
    """Returns a validator that requires text to match `pattern`. Its error gives `example`, and never the value."""

    def check(value: Any) -> Any:
        text = value.get_secret_value() if isinstance(value, SecretStr) else value
        if not isinstance(text, str) or not re.fullmatch(pattern, text.strip(), re.IGNORECASE):
            raise ValueError(f"needs {example}")
        return text.strip()

    return BeforeValidator(check)


_VARIABLE = r"\$\{?\w+\}?"
Webhook = Annotated[
    SecretStr, _matching(rf"https?://\S+|{_VARIABLE}", 'an address that begins with https://, or "$NAME"')
]
MailServer = Annotated[
    SecretStr, _matching(rf"smtps?://\S+|{_VARIABLE}", 'a server such as "smtp://mail.example.com:587"')
]
Address = Annotated[str, _matching(r"[^@\s,;<>]+@[^@\s,;<>]+", 'one address, such as "planning@example.com"')]
BlockName = Annotated[str, _matching(r"[\w-]+/[\w-]+", 'a block\'s type and name, such as "slack-webhook/planning"')]


class Notify(Section):
    """Holds `[notify]`, which says who is told when a run fails or its recommendation changes."""

    on: Many[Annotated[Literal["failure", "change"], AnyCase]] = ["failure", "change"]
    """Send a message on a run's `failure`, on a `change` of the recommendation, or on both."""
    webhook: Many[Webhook] = []
    """These URLs get a POST of JSON with `subject` and `text`. Write `$NAME` to use an environment variable."""
    email: Many[Address] = []
    """These addresses get an email. This needs `smtp`."""
    smtp: MailServer | None = None
    """Mail goes through this server: `smtp://user:password@host:587`, `smtps://…`, or `$NAME` from the environment."""
    sender: Address | None = None
    """Mail is sent from this address. The default is the first address in `email`."""
    block: Many[BlockName] = []
    """Messages also go to these notification blocks on your Prefect server, each written as `TYPE/NAME`."""

    @model_validator(mode="after")
    def _complete(self) -> "Notify":
        if self.email and not self.smtp:
            raise ValueError('email needs a server. Add smtp = "smtp://mail.example.com:587"')
        if not (self.webhook or self.email or self.block):
            raise ValueError("nobody is named. Add a webhook, an email or a block")
        return self
