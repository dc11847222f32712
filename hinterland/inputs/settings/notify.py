"""Declares the `[notify]` section. Its values may be secrets, so errors never quote them and runs never store them."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, SecretStr, model_validator

from hinterland.inputs.settings.base import AnyCase, Many, Section


def _matching(pattern: str, example: str) -> BeforeValidator:
    """Returns a validator that requires text to match `pattern`. Its error gives `example`, and never the value."""

    def check(value: Any) -> Any:
        text = value.get_secret_value() if isinstance(value, SecretStr) else value
        if not isinstance(text, str) or not re.fullmatch(pattern, text.strip(), re.IGNORECASE):
            raise ValueError(f"this setting needs {example}")
        return text.strip()

    return BeforeValidator(check)


_VARIABLE = r"\$\{?\w+\}?|\$\{\w+\}\S+"
Webhook = Annotated[
    SecretStr,
    _matching(
        rf"https?://\S+|{_VARIABLE}", 'an address that begins with https://, or "$NAME" for an environment variable'
    ),
]
MailServer = Annotated[
    SecretStr, _matching(rf"smtps?://\S+|{_VARIABLE}", 'a server such as "smtp://mail.example.com:587"')
]
Address = Annotated[str, _matching(r"[^@\s,;<>]+@[^@\s,;<>]+", 'one address, such as "planning@example.com"')]
BlockName = Annotated[str, _matching(r"[\w-]+/[\w-]+", 'a block\'s type and name, such as "slack-webhook/planning"')]


class Notify(Section):
    """`[notify]` says who is told when a run fails or its recommendation changes, whichever models the study has.

    The section needs at least one of `webhook`, `email` and `block`. It may hold passwords, so it is never stored in
    the warehouse or shown in a report.
    """

    on: Many[Annotated[Literal["failure", "change"], AnyCase]] = ["failure", "change"]
    """This says when a message is sent. `failure` means that a run has failed, and `change` means that a run recommends
    something other than the run before it did.
    """
    webhook: Many[Webhook] = []
    """Each message is posted to these web addresses, as JSON with the fields `subject` and `text`. To keep an address
    out of study.toml, write `"$NAME"`, which reads it from the environment variable NAME.
    """
    email: Many[Address] = []
    """Each message is mailed to these addresses. You must also set `smtp`."""
    smtp: MailServer | None = None
    """This is the mail server, as in `"smtp://user:password@mail.example.com:587"`. Begin with `smtps://` for a server
    that expects an encrypted connection from the start. `${NAME}` stands for the environment variable NAME, and can
    replace the password or the whole address.
    """
    sender: Address | None = None
    """Mail is sent from this address. By default it is the first address in `email`."""
    ca_file: Annotated[str, Field(min_length=1)] | None = None
    """If your company issues its own certificates, this names the file of its certificate authority, such as
    `"company-ca.pem"` in the study's folder. The mail server and the webhooks may then have a certificate from that
    authority, as well as from those that this machine already trusts.
    """
    block: Many[BlockName] = []
    """Each message also goes to these notification blocks, which are channels that you have set up on your own Prefect
    server. Write each block's type and name, as in `"slack-webhook/planning"`.
    """

    @model_validator(mode="after")
    def _complete(self) -> "Notify":
        if self.email and not self.smtp:
            raise ValueError('email needs a server to send it. Add a line such as smtp = "smtp://mail.example.com:587"')
        if not (self.webhook or self.email or self.block):
            raise ValueError("nobody is named to receive the messages. Set webhook, email or block in this section")
        return self
