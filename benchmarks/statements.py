"""Time of the statements for a month of 20,000 sessions, by 1,000 drivers in 20 cost centres.

python -m benchmarks.statements
"""

import random
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from datetime import UTC, datetime, timedelta
from functools import partial
from typing import TypeVar

from csms.config import parse_site
from csms.money.pdf import write_pdf
from csms.money.periods import Month
from csms.money.workbook import write_workbook
from csms.site.register import Register
from csms.site.session import Session
from csms.site.site import Site
from csms.site.tags import Tag
from csms.store import schema
from csms.store.database import Database, upsert
from csms.store.sessions import session_row
from csms.store.statements import close_month, read_statement

T = TypeVar("T")
SESSIONS, DRIVERS = 20_000, 1000
FIRST = datetime(2026, 3, 1, tzinfo=UTC)
SITE = """
id = "depot"
timezone = "Europe/Zurich"
circuits.main.limit_a = 2000
[tariff]
currency = "EUR"
per_kwh = 0.35
per_session = 0.5
purchase = { per_kwh = 0.2, demand_per_kw = 9 }
"""


def charged(site: Site, number: int, rng: random.Random) -> Session:
    start = FIRST + timedelta(days=30 * number / SESSIONS)
    end = start + timedelta(hours=rng.uniform(2, 6))
    session = Session(
        id=48_000_000 + number,
        charger=f"CP{number % 400}",
        connector=1,
        transaction=str(number),
        register=Register(most_w=22_000),
        started_at=start,
        received_at=start,
    )
    site.present_tag(session, f"T{rng.randrange(DRIVERS)}", start)
    session.register.open(first_wh := rng.randrange(10**7), start.timestamp())
    session.register.read(first_wh + rng.randrange(40_000), end.timestamp())
    session.end(end, "Local", inferred=False)
    site.price(session)
    return session


def timed(name: str, work: Callable[[], T]) -> T:
    began_s, cpu_s = time.perf_counter(), time.process_time()
    result = work()
    print(f"{name}: {time.perf_counter() - began_s:.1f} s, {time.process_time() - cpu_s:.1f} s CPU")
    return result


def main() -> None:
    site, rng = Site(parse_site(SITE)), random.Random(1)
    for n in range(DRIVERS):
        site.tags[f"T{n}"] = Tag(id=f"T{n}", name=f"Zoë Müller {n}", group=f"Team {n % 20}")
    rows = [session_row("depot", charged(site, n, rng)) for n in range(SESSIONS)]
    which = {"config": site.config, "month": Month(2026, 3)}
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(f"sqlite:///{folder}/fairamp.db")) as database,
    ):
        database.writing(partial(upsert, table=schema.sessions, rows=rows))
        read = partial(database.reading, partial(read_statement, **which))
        statement = timed("Reading the open month", read)
        timed("Writing the PDF", partial(write_pdf, statement, "driver"))
        timed("Writing the spreadsheet", partial(write_workbook, statement, "driver"))
        close = partial(close_month, **which, by="benchmark", now=FIRST + timedelta(days=40))
        timed("Closing the month", partial(database.writing, close))
        timed("Reading the closed month", read)


if __name__ == "__main__":
    main()
