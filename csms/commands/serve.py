"""`fairamp serve`"""

import asyncio
import os
import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from csms.administration import DEFAULT_URL, DatabaseUrl
from csms.errors import InputError
from csms.logs import LogFormat, LogLevel, start_logging


def command(
    sites: Annotated[list[Path], Argument(metavar="SITE...", help="Site files.")],
    host: Annotated[str, Option(help="The address to listen on.")] = "0.0.0.0",
    ocpp_port: Annotated[int, Option(min=0, max=65535, help="For ws://.")] = 9000,
    http_port: Annotated[int, Option(min=0, max=65535, help="For the API and pages.")] = 8080,
    database: DatabaseUrl = DEFAULT_URL,
    redis: Annotated[
        str | None,
        Option(envvar="FAIRAMP_REDIS", help="redis://HOST, to be one node of a cluster."),
    ] = None,
    tls_cert: Annotated[Path | None, Option(help="Certificate chain (PEM) for wss://.")] = None,
    tls_key: Annotated[Path | None, Option(help="Its private key.")] = None,
    tls_client_ca: Annotated[Path | None, Option(help="The CA of chargers' certificates.")] = None,
    tls_port: Annotated[
        int | None,
        Option(min=0, max=65535, help="Serve wss:// here, beside ws://, instead of in its place."),
    ] = None,
    log_format: Annotated[LogFormat, Option(envvar="FAIRAMP_LOG_FORMAT")] = LogFormat.TEXT,
    log_level: Annotated[LogLevel, Option(envvar="FAIRAMP_LOG_LEVEL")] = LogLevel.INFO,
) -> None:
    """Run the central system. SIGHUP reloads the site files; SIGTERM stops it."""
    from csms.protocol.transport.tls import TlsFiles
    from csms.server import Settings
    from csms.service import serve_until_stopped

    tls = None
    if tls_cert and tls_key:
        tls = TlsFiles(tls_cert, tls_key, tls_client_ca)
    elif tls_cert or tls_key or tls_client_ca or tls_port is not None:
        raise InputError("TLS needs a certificate and its key; give --tls-cert and --tls-key")
    only_tls = tls is not None and tls_port is None
    settings = Settings(
        host=host,
        ocpp_port=None if only_tls else ocpp_port,
        tls_port=ocpp_port if only_tls else tls_port,
        http_port=http_port,
        tls=tls,
        database=database,
        redis=redis or None,
        token=os.environ.get("FAIRAMP_API_TOKEN") or None,
    )

    start_logging(log_format, log_level)
    if sys.platform == "win32":
        asyncio.run(serve_until_stopped(sites, settings))
    else:
        import uvloop

        uvloop.run(serve_until_stopped(sites, settings))
