"""The CPU time and memory that the costliest inputs take: `python -m benchmarks.budgets`.

Each case runs in a process of its own, under a cap on both. It exits with 1 if one misses its aim.
"""

import asyncio
import io
import json
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial

import openpyxl

from csms.config import parse_site
from csms.errors import InputError
from csms.files import read_tags
from csms.server import Server, Settings
from simulators import warp
from simulators.wallbox.link import pipe

CAP_BYTES = 1500 * 2**20
CAP_S = 30
SITE = """id = "lot"
policy = "equal"
circuits.main.limit_a = 32
chargers.A = {circuit = "main", security_profile = 0}
"""


@asynccontextmanager
async def serving() -> AsyncIterator[Server]:
    with tempfile.TemporaryDirectory() as folder:
        settings = Settings(database=f"sqlite:///{folder}/lot.db", ocpp_port=None, http_port=None)
        async with Server([parse_site(SITE)], settings, warp.WarpClock()) as server:
            yield server


async def sent(text: str, per_s: int = 1, seconds: int = 1) -> float:
    """The charger connects anew each second, as it may have been hung up on."""
    async with serving() as server:
        began_s = time.process_time()
        for _ in range(seconds):
            ours, theirs = pipe()
            for _ in range(per_s):
                await theirs.send(text)
            connection = asyncio.create_task(server.endpoint.serve("A", "1.6", ours))
            await asyncio.sleep(1)
            await theirs.close()
            await connection
        return time.process_time() - began_s


async def refused(read: Callable[[], object]) -> float:
    began_s = time.process_time()
    with suppress(InputError):
        read()
        raise AssertionError("it was not refused")
    return time.process_time() - began_s


def readings(entries: list[object]) -> str:
    frame = [2, "m", "MeterValues", {"connectorId": 1, "meterValue": entries}]
    return json.dumps(frame, separators=(",", ":"))


def far_row() -> bytes:
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(["tag"])
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<row r="1"', b'<row r="4000000000"'))
    return changed.getvalue()


BROKEN = '[2,"a","Heartbeat",{"x":[' + "a " * 30_000
CASES: dict[str, tuple[float, Callable[[], Awaitable[float]]]] = {
    "A frame of 600,000 empty objects": (1, lambda: sent(readings([{}] * 600_000))),
    "A frame of 49,000 empty objects, which is read": (1, lambda: sent(readings([{}] * 49_000))),
    "A frame of 45,000 samples, each of its own kind": (
        1,
        lambda: sent(
            readings([{"sampledValue": [{"value": 1, "unit": n} for n in range(45_000)]}])
        ),
    ),
    "60 kB of broken JSON, 20 a second for 30 s": (3, lambda: sent(BROKEN, 20, 30)),
    "A workbook with row 4,000,000,000": (2, lambda: refused(partial(read_tags, far_row()))),
    "A file of 900,000 tags": (
        2,
        lambda: refused(partial(read_tags, b"".join(b"T%d\n" % n for n in range(900_000)))),
    ),
    "A site file that is nested 1,000 deep": (
        1,
        lambda: refused(partial(parse_site, "a = " + "[" * 1000 + "]" * 1000)),
    ),
}


def run_case(name: str) -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (CAP_BYTES, CAP_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CAP_S, CAP_S))
    cpu_s = warp.run(CASES[name][1]())
    print(cpu_s, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def main() -> int:
    print("| Input | CPU | Aim | Peak memory of the process |\n|---|--:|--:|--:|")
    missed = False
    for name, (aim_s, _) in CASES.items():
        command = [sys.executable, "-m", "benchmarks.budgets", name]
        done = subprocess.run(command, capture_output=True, text=True, timeout=10 * CAP_S)
        if done.returncode:
            print(f"| {name} | failed, or passed a cap | {aim_s} s | |\n{done.stderr[-1000:]}")
            missed = True
            continue
        cpu_s, peak_mb = map(float, done.stdout.split())
        print(f"| {name} | {cpu_s:.2f} s | {aim_s} s | {peak_mb:.0f} MB |", flush=True)
        missed |= cpu_s > aim_s
    return int(missed)


if __name__ == "__main__":
    sys.exit(run_case(sys.argv[1]) if sys.argv[1:] else main())
