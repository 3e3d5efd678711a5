"""Fetch day-ahead prices from the ENTSO-E Transparency Platform, through entsoe-py."""

import asyncio
import logging
import os
from decimal import Decimal
from typing import Any

from csms.config.tariff import DayAheadConfig
from csms.errors import InputError
from csms.money.amounts import exact
from csms.runtime.providers.series import TIMEOUT_S, by_quarter


async def fetch_prices(config: DayAheadConfig, start_s: int, end_s: int) -> dict[int, Decimal]:
    if not (token := os.environ.get(config.token_env)):
        raise InputError(
            f"ENTSO-E needs a security token. Set the environment variable {config.token_env}."
        )
    return await asyncio.to_thread(_fetch, config, token, start_s, end_s)


def _fetch(config: DayAheadConfig, token: str, start_s: int, end_s: int) -> dict[int, Decimal]:
    """The libraries' errors hold the address with the token, so none of their text is shown."""
    try:
        import pandas
        import requests
        from entsoe import EntsoePandasClient
        from entsoe.exceptions import NoMatchingDataError
        from entsoe.mappings import lookup_area
    except ImportError:
        raise InputError("Prices from ENTSO-E need Fairamp's entsoe extra. Install it.") from None
    for name in ("entsoe", "urllib3"):  # their debug lines hold the token too
        logging.getLogger(name).setLevel(logging.ERROR)
    try:
        area = lookup_area((config.zone or "").replace("-", "_"))
    except ValueError:
        raise InputError(
            f"ENTSO-E has no bidding zone {config.zone}. Write it like DE-LU, AT or NO-2."
        ) from None

    with requests.Session() as session:
        session.trust_env = False
        if config.url is not None:
            _redirect(session, config.url.get_secret_value())
        client = EntsoePandasClient(token, session, retry_count=1, retry_delay=0, timeout=TIMEOUT_S)
        start, end = (pandas.Timestamp(at_s, unit="s", tz="UTC") for at_s in (start_s, end_s))
        try:
            series = client.query_day_ahead_prices(area, start=start, end=end).dropna()
            starts = [int(at.timestamp()) for at in series.index]
            return by_quarter(starts, [exact(float(price)) for price in series])
        except NoMatchingDataError:
            message = f"ENTSO-E has no prices for the bidding zone {config.zone}."
        except requests.HTTPError as error:
            status = getattr(error.response, "status_code", None)
            message = f"ENTSO-E answered with status {status}."
            if status in (401, 403):
                message += f" Check the security token in {config.token_env}."
        except OSError as error:
            message = f"ENTSO-E cannot be reached ({type(error).__name__})."
        except Exception:  # the library's parser fails in many ways
            message = "ENTSO-E's answer is not a list of prices."
    raise InputError(message)


def _redirect(session: Any, address: str) -> None:
    """The library takes its address only from the environment, for the whole process."""
    get = session.get
    session.get = lambda url, **keys: get(address, **keys)
