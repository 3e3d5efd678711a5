"""Fetch day-ahead prices from Energy-Charts, which needs no key."""

import asyncio
import json
from decimal import Decimal

from csms.config.tariff import DayAheadConfig
from csms.errors import InputError
from csms.money.periods import QUARTER_S
from csms.money.price_files import MOST_PER_MWH

ENERGY_CHARTS = "https://api.energy-charts.info/price"
TIMEOUT_S = 30
BACK_DAYS, AHEAD_DAYS = 7, 2
_LARGEST_ANSWER = 2**20


async def fetch_prices(config: DayAheadConfig, now_s: int) -> dict[int, Decimal]:
    """The past week comes too, to fill what an outage has left out."""
    import httpx

    url = config.url.get_secret_value() if config.url else ENERGY_CHARTS
    midnight_s = now_s // 86_400 * 86_400
    start_s, end_s = midnight_s - BACK_DAYS * 86_400, midnight_s + AHEAD_DAYS * 86_400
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
    starts, unit = answer["unix_seconds"], str(answer["unit"]).lower()
    if "mwh" not in unit and "megawatt" not in unit:
        raise ValueError
    prices: dict[int, Decimal] = {}
    step_s = 3600 if all(start % 3600 == 0 for start in starts) else QUARTER_S
    for start, price in zip(starts, answer["price"], strict=True):
        if price is None:
            continue
        if start % QUARTER_S or not abs(price) <= MOST_PER_MWH:
            raise ValueError
        quarters = range(start, start + step_s, QUARTER_S)
        prices.update(dict.fromkeys(quarters, round(Decimal(price), 6)))
    return prices
