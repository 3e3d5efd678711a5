"""Makes `database.sql` and `chargers.json`: a site whose server was killed in mid-charge.

They were written by release 99e7b8a, on virtual time. To make them again, check that commit out,
copy `tests/overloads` and `simulators` from here over it, and run there:

    python -m tests.overloads.upgrade.record

A 1.6 twin has two cars, a 2.0.1 charger has one, and a third charger is idle. A cap of 24 A was
raised to 48 A, so each car went from 8 A to 16 A. The 2.0.1 charger applied that raise and never
answered. `chargers.json` is what the emulated chargers held at that moment.
"""

import asyncio
import json
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from simulators import warp
from simulators.wallbox import Faults, Version
from tests.overloads.lot import SLOW_READINGS, Lot, site

DATABASE = Path(__file__).with_name("database.sql")
CHARGERS = Path(__file__).with_name("chargers.json")
SITE = site("circuits.main.limit_a = 63" + SLOW_READINGS, TWIN="connectors = 2", MUTE="", IDLE="")
VERSIONS = {"TWIN": Version.V16, "MUTE": Version.V201, "IDLE": Version.V201}
CAP_A = 48


def held_by(box):
    return {
        "profiles": [[profile.connector, profile.payload] for profile in box.profiles.installed],
        "transactions": [
            {
                "connector": transaction.connector,
                "id": transaction.id,
                "events": transaction.events,
                "start_wh": transaction.start_wh,
                "register_wh": box.outlets[transaction.connector].register_wh,
            }
            for transaction in box.transactions
        ],
    }


async def record(folder):
    async with Lot(folder, SITE, VERSIONS).running() as lot:
        await lot.cap(24)
        cars = lot.plug("TWIN", 1), lot.plug("TWIN", 2), lot.plug("MUTE")
        await asyncio.sleep(150)
        assert lot.drawn_a(*cars) == [8, 8, 8]
        lot.boxes["MUTE"].faults = Faults(lose_reply_rate=1)
        await lot.cap(CAP_A)
        await asyncio.sleep(10)
        assert lot.drawn_a(*cars) == [16, 16, 16]
        sessions = await lot.open_sessions()
        await lot.kill()
        state = {
            "killed_at": lot.clock.now().utc.isoformat(),
            "sessions": [[*place, number] for place, number in sessions.items()],
            "chargers": {name: held_by(box) for name, box in lot.boxes.items()},
        }
    return lot.database, state


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        database, state = warp.run(record(Path(folder)))
        with closing(sqlite3.connect(database)) as connection:
            lines = [line.rstrip() for sql in connection.iterdump() for line in sql.splitlines()]
    DATABASE.write_text("\n".join(["-- Written by 99e7b8a; record.py says how.", *lines, ""]))
    CHARGERS.write_text(json.dumps(state, indent=1) + "\n")
