"""Against a stand-in on loopback that answers as the Transparency Platform's API does."""

import logging
import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from csms.config.tariff import DayAheadConfig
from csms.errors import InputError
from csms.runtime.providers.entsoe import fetch_prices

TOKEN = "a-token-of-the-test"
FIRST = int(datetime.fromisoformat("2026-10-25T00:00+02").timestamp())
# The day has 25 hours. In a curve of type A03, a price holds until the next one that is given.
POINTS = {1: "80.5", 10: "-3.07", 100: "12"}
POINT = "<Point><position>{}</position><price.amount>{}</price.amount></Point>"
DOCUMENT = f"""<Publication_MarketDocument><TimeSeries><curveType>A03</curveType><Period>
<timeInterval><start>2026-10-24T22:00Z</start><end>2026-10-25T23:00Z</end></timeInterval>
<resolution>PT15M</resolution>
{"".join(POINT.format(*each) for each in POINTS.items())}
</Period></TimeSeries></Publication_MarketDocument>"""
NOTHING = "<Reason><code>999</code><text>No matching data found</text></Reason>"


class Platform(BaseHTTPRequestHandler):
    def do_GET(self):
        query = dict(parse_qsl(urlsplit(self.path).query))
        wanted = {"documentType": "A44", "in_Domain": "10Y1001A1001A82H", "offset": "0"}
        wanted["classificationSequence_AttributeInstanceComponent.position"] = "1"
        self.send_response(200 if query["securityToken"] == TOKEN else 401)
        self.send_header("Content-Type", "text/xml")
        self.end_headers()
        if query["securityToken"] == TOKEN:
            self.wfile.write((DOCUMENT if query.items() > wanted.items() else NOTHING).encode())


@pytest.fixture
def fetch(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Platform) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()

        def fetch(zone, token):
            monkeypatch.setenv("ENTSOE_API_KEY", token)
            url = f"http://127.0.0.1:{server.server_port}/api"
            config = DayAheadConfig(provider="entsoe", zone=zone, url=url)
            return fetch_prices(config, FIRST - 86_400, FIRST + 2 * 86_400)

        yield fetch
        server.shutdown()


async def test_a_long_day_comes_whole_and_the_token_is_not_logged(fetch, caplog):
    caplog.set_level(logging.DEBUG)
    prices = await fetch("DE-LU", TOKEN)
    assert list(prices) == list(range(FIRST, FIRST + 25 * 3600, 900))
    assert list(map(float, prices.values())) == [80.5] * 9 + [-3.07] * 90 + [12]
    assert TOKEN not in caplog.text


@pytest.mark.parametrize(
    ("zone", "token", "said"),
    [
        ("DE-LU", "", "Set the environment variable ENTSOE_API_KEY"),
        ("DE-LU", "wrong-secret", "status 401. Check the security token"),
        ("Atlantis", TOKEN, "no bidding zone Atlantis"),
        ("CH", TOKEN, "no prices for the bidding zone CH"),
    ],
)
async def test_a_failure_names_its_cause_but_not_the_token(fetch, zone, token, said):
    with pytest.raises(InputError, match=said) as failure:
        await fetch(zone, token)
    assert not token or token not in str(failure.value)
