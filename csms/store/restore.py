"""Put a backup in a database's place, without forgetting the limits that chargers now hold."""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import Connection, delete, literal, select, text, tuple_, update

from csms.errors import InputError
from csms.store.audit import AuditEntry, write_audit
from csms.store.backup import back_up, copy_file, copy_tables, scratch_beside, seal, url_of
from csms.store.database import Database, StoreError, file_of, upsert
from csms.store.lock import sole_use
from csms.store.schema import chargers, logins, metadata, nodes, sessions, signed_values, sites

_OTHER_CLIENTS = text(
    "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
    "AND pid <> pg_backend_pid() AND coalesce(backend_type, 'client backend') = 'client backend'"
)


@dataclass(frozen=True, slots=True)
class Restored:
    sessions: int
    former: Path | None
    """Where what was replaced has been saved."""
    limits_known: bool
    """The limits in force were taken over from what was replaced."""


def restore(file: Path, url: str, now: datetime, *, replace: bool) -> Restored:
    """Nothing is changed unless all of it is."""
    if not file.is_file():
        raise InputError(f"{file}: there is no such file; name one that `fairamp backup` wrote")
    try:
        if (target := file_of(url)) is not None:
            return _into_file(file, target, now, replace)
        return _into_server(file, url, now, replace)
    except (OSError, sqlite3.Error, StoreError) as error:
        raise InputError(f"--database: nothing was restored: {error}") from None


def _into_file(file: Path, target: Path, now: datetime, replace: bool) -> Restored:
    with sole_use(target), scratch_beside(target) as draft:
        _prepare(file, draft, now)
        former, limits_known = None, False
        if target.exists():
            _insist(replace)
            former = _name_for_former(target, now)
            limits_known = _save_file(target, former) and _take_over(former, draft)
        count = seal(draft)
        # A log that is left beside it would be played into the restored file.
        for suffix in ("-wal", "-shm"):
            target.with_name(target.name + suffix).unlink(missing_ok=True)
        draft.replace(target)
    return Restored(count, former, limits_known)


def _into_server(file: Path, url: str, now: datetime, replace: bool) -> Restored:
    with TemporaryDirectory() as folder, closing(Database(url)) as live:
        _prepare(file, draft := Path(folder) / "draft.db", now)
        if live.reading(lambda connection: connection.scalar(_OTHER_CLIENTS)):
            raise InputError("--database: other clients are connected to it; stop every server")
        former, limits_known = None, False
        if live.reading(_holds_records):
            _insist(replace)
            back_up(url, former := _name_for_former(file, now))
            limits_known = _take_over(former, draft)
        with closing(Database(url_of(draft))) as copy:
            copy.reading(lambda old: live.writing(lambda new: _refill(old, new)))
        return Restored(seal(draft), former, limits_known)


def _prepare(file: Path, draft: Path, now: datetime) -> None:
    """Check the backup and bring a copy of it up to date. Log-ins that were ended stay so."""
    try:
        copy_file(file, draft)
        seal(draft)
        with closing(Database(url_of(draft))) as copy:
            copy.writing(lambda connection: connection.execute(delete(logins)))
            # The servers that ran at the backup would seem to hold their sites still.
            copy.writing(lambda connection: connection.execute(delete(nodes)))
            entry = AuditEntry(at=now, actor="command line", action=f"restore {file.name}")
            copy.writing(lambda connection: write_audit(connection, [entry]))
    except sqlite3.Error as error:
        raise InputError(f"{file}: it is no sound backup ({error}); name another") from None
    except InputError:
        raise InputError(f"{file}: a newer Fairamp wrote it; upgrade first") from None


def _insist(replace: bool) -> None:
    if not replace:
        raise InputError(
            "--database: it is not new; add --replace, which saves what is there first"
        )


def _name_for_former(beside: Path, now: datetime) -> Path:
    former = beside.with_name(f"{beside.name}.before-{now:%Y%m%dT%H%M%SZ}")
    if former.exists():
        raise InputError(f"{former}: it exists already; try again in a second")
    return former


def _save_file(target: Path, former: Path) -> bool:
    """False if it is damaged. Then its bytes are kept as they are."""
    try:
        back_up(url_of(target), former)
    except InputError:
        for suffix in ("", "-wal"):
            if (part := target.with_name(target.name + suffix)).exists():
                shutil.copy2(part, former.with_name(former.name + suffix))
        return False
    return True


def _take_over(former: Path, draft: Path) -> bool:
    """What chargers hold and which cars are there is a fact of the present, not of the backup."""

    def carry(old: Connection, new: Connection) -> bool:
        key = sessions.c.site, sessions.c.id
        open_then = [*map(tuple, new.execute(select(*key).where(sessions.c.ended_at.is_(None))))]
        carried = sessions.c.ended_at.is_(None) | tuple_(*key).in_(open_then)
        signed_key = tuple_(signed_values.c.site, signed_values.c.session)
        present = [
            select(chargers),
            select(sites).where(sites.c.part == "orders"),
            select(sessions).where(carried),
            select(signed_values).where(signed_key.in_(select(*key).where(carried))),
        ]
        for table, query in zip((chargers, sites, sessions, signed_values), present, strict=True):
            upsert(new, table, [dict(row) for row in old.execute(query).mappings()])
        # The statements are those of the backup, which have not seen these sessions as they are.
        new.execute(update(sessions).where(carried).values(stated=None))
        return old.scalar(select(literal(1)).select_from(chargers).limit(1)) is not None

    with scratch_beside(draft) as twin:
        copy_file(former, twin)
        try:
            with closing(Database(url_of(twin))) as was, closing(Database(url_of(draft))) as copy:
                return was.reading(lambda old: copy.writing(lambda new: carry(old, new)))
        except InputError:  # a newer Fairamp wrote it, which is a reason to go back to a backup
            return False


def _holds_records(connection: Connection) -> bool:
    firsts = (select(literal(1)).select_from(table).limit(1) for table in metadata.sorted_tables)
    return any(connection.scalar(first) for first in firsts)


def _refill(old: Connection, new: Connection) -> None:
    for table in reversed(metadata.sorted_tables):
        new.execute(delete(table))
    copy_tables(old, new)
