"""A made-up company's certificate authority, and servers' certificates that it has signed."""

import ipaddress
import ssl
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

PEM, DER = serialization.Encoding.PEM, serialization.Encoding.DER


class Authority:
    def __init__(self, folder):
        self.folder, self.key = folder, ec.generate_private_key(ec.SECP256R1())
        self.certificate = self._signed("Made-up CA", self.key, x509.BasicConstraints(ca=True, path_length=None), 1)
        self.file = folder / "company-ca.pem"
        self.file.write_bytes(self.certificate.public_bytes(PEM))

    def server(self, name=None, days_left=1):
        """A server's TLS context. Its certificate is for 127.0.0.1 or `name`, and is saved as server.pem."""
        key = ec.generate_private_key(ec.SECP256R1())
        subject = x509.DNSName(name) if name else x509.IPAddress(ipaddress.ip_address("127.0.0.1"))
        certificate = self._signed("Made-up server", key, x509.SubjectAlternativeName([subject]), days_left)
        (self.folder / "server.pem").write_bytes(certificate.public_bytes(PEM))
        (self.folder / "server.key").write_bytes(
            key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        )
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self.folder / "server.pem", self.folder / "server.key")
        return context

    def _signed(self, name, key, extension, days_left):
        issuer, subject = (x509.Name.from_rfc4514_string(f"CN={each}") for each in ("Made-up CA", name))
        now = datetime.now(UTC)
        valid = (now - timedelta(days=9), now + timedelta(days=days_left))
        builder = x509.CertificateBuilder(issuer, subject, key.public_key(), x509.random_serial_number(), *valid)
        return builder.add_extension(extension, critical=False).sign(self.key, hashes.SHA256())
