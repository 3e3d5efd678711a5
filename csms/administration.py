"""What the commands for users, tokens and backups share."""

import getpass
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing, suppress
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Option

from csms.clock import SystemClock
from csms.errors import InputError

if TYPE_CHECKING:
    from sqlalchemy import Connection

T = TypeVar("T")

DEFAULT_URL = "sqlite:///fairamp.db"
DatabaseUrl = Annotated[
    str, Option(envvar="FAIRAMP_DATABASE", help="sqlite:///PATH or postgresql://...")
]
AsJson = Annotated[bool, Option("--json", help="Print one JSON document.")]


def change(
    url: str, action: str, work: Callable[["Connection", datetime], T], *, adds: bool = False
) -> T:
    """Do the work and enter it in the audit log, together. A server may be running.

    Only work that `adds` something can succeed in a new database, so no other makes one.
    """
    from csms.store.audit import AuditEntry, write_audit
    from csms.store.database import Database, StoreError, existing, file_of

    now, actor = SystemClock().now().utc, "command line"
    with suppress(KeyError, OSError):  # a container's user may have no name
        actor = f"command line ({getpass.getuser()})"

    def both(connection: "Connection") -> T:
        done = work(connection, now)
        write_audit(connection, [AuditEntry(at=now, actor=actor, action=action)])
        return done

    file = file_of(url)
    new = file is not None and not file.exists()
    with closing(Database(url if adds else existing(url))) as database:
        if file is not None and new:
            print(
                f"A new database was made at {file.absolute()}. If the server uses another one, "
                "run this again in its folder, or name it with --database.",
                file=sys.stderr,
            )
        try:
            return database.writing(both)
        except StoreError as error:
            raise InputError(f"--database: it cannot be written to: {error}") from None


def look(url: str, work: Callable[["Connection"], T]) -> T:
    from csms.store.database import Database, existing

    with closing(Database(existing(url))) as database:
        return database.reading(work)


def ask_for_password() -> str:
    """Returns its hash."""
    from csms.accounts import LONGEST_PASSWORD, PASSWORD_COST, SHORTEST_PASSWORD
    from csms.config.passwords import hash_password

    if sys.stdin.isatty():
        password = getpass.getpass()
        if getpass.getpass("Again: ") != password:
            raise InputError("standard input: the two passwords differ; try again")
    else:
        password = sys.stdin.readline().rstrip("\r\n")
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD or not password.isprintable():
        raise InputError(
            f"standard input: type or pipe in a password of {SHORTEST_PASSWORD} to "
            f"{LONGEST_PASSWORD} printable characters"
        )
    return hash_password(password, PASSWORD_COST)


def print_columns(rows: Iterable[Sequence[str]]) -> None:
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
