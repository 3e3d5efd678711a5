"""Fetch day-ahead prices from Energy-Charts, which needs no key."""

import asyncio
import json
from decimal import Decimal

from csms.config.tariff import DayAheadConfig
from csms.errors import InputError
from csms.runtime.providers.series import TIMEOUT_S, by_quarter

ENERGY_CHARTS = "https://api.energy-charts.info/price"
_LARGEST_ANSWER = 2**20


async def fetch_prices(config: DayAheadConfig, start_s: int, end_s: int) -> dict[int, Decimal]:
    import httpx

    url = config.url.get_secret_value() if config.url else ENERGY_CHARTS
    query = {"bzn": config.zone, "start": start_s, "end": end_s}
    # Making a client reads the certificate authorities from disk.
    client = await asyncio.to_thread(httpx.AsyncClient, timeout=None, trust_env=False)
    body = bytearray()
    try:
        async with (
            client,
            asyncio.timeout(TIMEOUT_S),
            client.stream("GET", url, params=query) as answer,
        ):
            if not answer.is_success:
                raise InputError(
                    f"The price provider answered with status {answer.status_code} for the "
                    f"bidding zone {config.zone}."
                )
            async for part in answer.aiter_bytes():
                body += part
                if len(body) > _LARGEST_ANSWER:
                    raise ValueError
        prices = _prices(bytes(body))
    except (httpx.HTTPError, httpx.InvalidURL, TimeoutError) as error:
        raise InputError(
            f"The price provider cannot be reached ({type(error).__name__})."
        ) from None
    except (ValueError, KeyError, TypeError, ArithmeticError, RecursionError):
        raise InputError("The price provider's answer is not a list of prices per MWh.") from None
    return {quarter: price for quarter, price in prices.items() if start_s <= quarter <= end_s}


def _prices(body: bytes) -> dict[int, Decimal]:
    answer = json.loads(body, parse_float=Decimal)
    unit = str(answer["unit"]).lower()
    if "mwh" not in unit and "megawatt" not in unit:
        raise ValueError
    return by_quarter(answer["unix_seconds"], answer["price"])
