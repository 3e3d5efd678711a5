"""TLS for security profiles 2 and 3."""

import ssl
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from csms.errors import InputError
from csms.protocol.diagnostics.log import log

# OCPP requires the last two of a central system, though they lack forward secrecy.
_CIPHERS = "ECDHE+AESGCM:ECDHE+CHACHA20:AES256-GCM-SHA384:AES128-GCM-SHA256"


@dataclass(frozen=True, slots=True)
class TlsFiles:
    """PEM files. `client_ca` holds the authorities that sign chargers' certificates."""

    certificate: Path
    key: Path
    client_ca: Path | None = None


class _Explained(ssl.SSLObject):
    """The event loop drops a failed handshake without a word, which leaves an installer blind."""

    def do_handshake(self) -> None:
        try:
            super().do_handshake()
        except ssl.SSLCertVerificationError as error:
            log.warning("refused a charger's certificate: %s", error.verify_message)
            raise
        except (ssl.SSLWantReadError, ssl.SSLWantWriteError):
            raise
        except ssl.SSLError as error:
            log.info("a TLS handshake failed: %s", error.reason)
            raise


def server_context(files: TlsFiles) -> ssl.SSLContext:
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.set_ciphers(_CIPHERS)
    context.sslobject_class = _Explained
    load_files(context, files)
    return context


def load_files(context: ssl.SSLContext, files: TlsFiles) -> None:
    for path in (files.certificate, files.key, files.client_ca):
        if path is not None and not Path(path).is_file():
            raise InputError(f"{path}: there is no such file; name a PEM file")
    try:
        context.load_cert_chain(files.certificate, files.key, password="")
    except OSError as error:
        raise InputError(
            f"{files.certificate}, {files.key}: they are not a readable certificate and its key "
            f"({error.strerror}); give both as PEM, the key without a passphrase"
        ) from None
    if files.client_ca is not None:
        try:
            context.load_verify_locations(files.client_ca)
        except OSError as error:
            raise InputError(
                f"{files.client_ca}: it holds no readable certificate ({error.strerror}); "
                "give the chargers' authority as PEM"
            ) from None
        # Optional, because chargers of profile 2 share the port. One that is shown must be valid.
        context.verify_mode = ssl.CERT_OPTIONAL


def common_names(certificate: dict[str, Any] | None) -> tuple[str, ...]:
    """Of a client certificate that the handshake has verified."""
    subject = (certificate or {}).get("subject", ())
    return tuple(value for part in subject for key, value in part if key == "commonName")
