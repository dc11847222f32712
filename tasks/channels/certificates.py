"""Decides whose certificates are trusted when a message is sent over an encrypted connection."""

import os
import re
import ssl
from pathlib import Path

from tasks.channels.addresses import with_variables
from tasks.channels.messages import Unsendable

_PEM = re.compile(rb"-----BEGIN CERTIFICATE-----[A-Za-z0-9+/=\s]+-----END CERTIFICATE-----")


def tls_context(ca_file: str | None, folder: Path | None) -> ssl.SSLContext:
    """Returns a context that trusts the public authorities, those of this machine, and the certificates in `ca_file`.

    A relative `ca_file` is looked for in `folder`, which is the study's.
    """
    import certifi

    context = ssl.create_default_context()
    if not (os.environ.get("SSL_CERT_FILE") or os.environ.get("SSL_CERT_DIR")):  # These replace the usual authorities.
        context.load_verify_locations(certifi.where())
    if ca_file:
        _trust(context, (folder or Path.cwd()) / os.path.expanduser(with_variables(ca_file)))  # noqa: PTH111
    return context


def _trust(context: ssl.SSLContext, path: Path) -> None:
    advice = "Set notify.ca_file to a certificate's file, which usually ends in .pem, .crt or .cer."
    try:
        content = path.read_bytes()
    except OSError as error:
        raise Unsendable(f"{path} cannot be read ({error.strerror})", advice) from None
    as_text = _PEM.findall(
        content.replace(b"\0", b"")
    )  # PowerShell writes text in UTF-16, with a zero after each letter.
    try:
        context.load_verify_locations(cadata=b"\n".join(as_text).decode() if as_text else content or b"empty")
    except (ssl.SSLError, ValueError):
        raise Unsendable(f"{path} holds no certificate", advice) from None
    # The file may hold the server's own certificate and not its authority's. A company's authority may also lack the
    # extensions that Python requires from version 3.13.
    context.verify_flags = context.verify_flags & ~ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
