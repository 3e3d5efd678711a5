"""One HTTP request to an address that the site file names."""

import asyncio
import logging
from collections.abc import Mapping

from pydantic import SecretStr

from csms.runtime.alerts.outbox import Failure

# It logs each request with its URL, which is often a secret.
logging.getLogger("httpx").setLevel(logging.WARNING)

TIMEOUT_S = 10.0
_ABOUT_THE_BODY = frozenset({400, 413, 415, 422})


async def call(
    method: str, url: SecretStr, body: bytes | None = None, headers: Mapping[str, str] | None = None
) -> Failure | None:
    import httpx

    address = url.get_secret_value()
    # Making a client reads the certificate authorities from disk.
    client = await asyncio.to_thread(httpx.AsyncClient, timeout=None, trust_env=False)
    try:
        async with (
            client,
            asyncio.timeout(TIMEOUT_S),
            client.stream(method, address, content=body, headers=headers) as answer,
        ):
            status = answer.status_code
            if answer.is_success:
                return None
            return Failure(f"it answered with status {status}", status in _ABOUT_THE_BODY)
    except TimeoutError:
        return Failure(f"it gave no answer in {TIMEOUT_S:g} s")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError):
        return Failure("it cannot be reached; check its address and its certificate")
