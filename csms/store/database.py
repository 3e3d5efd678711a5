"""Open a database, bring its tables up to date, and use it without blocking the event loop."""

import copy
import socket
import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, Self, TypeVar, cast
from weakref import WeakKeyDictionary

import orjson
from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, Engine, Executable, Table, create_engine, event, make_url
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from csms.errors import InputError
from csms.store.workers import StoreError as StoreError
from csms.store.workers import Workers

T = TypeVar("T")
Row = dict[str, Any]

DEFAULT_URL = "sqlite:///fairamp.db"
PATIENCE_S = 20.0
_FORMS = "write it as sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME"


class Database:
    """Writes go through one thread, in order; reads run beside them."""

    def __init__(self, url: str, client: str = "fairamp") -> None:
        """PostgreSQL knows its connections by the name `client`."""
        self.url = _parse(url)
        self.engine = _engine(self.url, client)
        self._fence: Callable[[Connection], None] | None = None
        self._writer, self._readers = Workers(1, "store-write"), Workers(3, "store-read")
        self._urgent = Workers(1, "store-urgent")
        self._files: dict[Path, int | None] = {}
        """SQLite's, with the inode that each had when it was opened."""
        self._kept_open = ExitStack()
        self._links: WeakKeyDictionary[Any, None] = WeakKeyDictionary()
        """PostgreSQL's connections."""
        if self.file is None:
            event.listen(self.engine, "connect", lambda link, _: self._links.setdefault(link))
        shown = self.url.set(query={}).render_as_string(hide_password=True)
        try:
            self.writing(_migrate)
        except StoreError as error:
            self.close()
            raise InputError(f"--database {shown}: it cannot be opened: {error}") from None
        except CommandError:
            self.close()
            message = "a newer Fairamp has written to it; upgrade, or restore a backup"
            raise InputError(f"--database {shown}: {message}") from None
        if (file := self.file) is not None:
            # SQLite's log lies beside the file that a link leads to, while a connection is open.
            self._kept_open.enter_context(self.engine.connect())
            log = file.resolve().with_name(f"{file.resolve().name}-wal")
            self._files = {each: _inode(each) for each in (file.absolute(), log) if each.exists()}

    @property
    def file(self) -> Path | None:
        return Path(self.url.database or "") if self.url.drivername == "sqlite" else None

    def fenced(self, fence: Callable[[Connection], None]) -> Self:
        """The same database, where every write begins with a check that may raise StoreError."""
        view = copy.copy(self)
        view._fence = fence
        return view

    def writing(self, work: Callable[[Connection], T]) -> T:
        """Run the work in one transaction, which is durable on return."""
        return self._run(work, True)

    def reading(self, work: Callable[[Connection], T]) -> T:
        return self._run(work, False)

    async def write(
        self, work: Callable[[Connection], T], patience_s: float | None = PATIENCE_S
    ) -> T:
        """Past the deadline it raises StoreError, and is undone unless its commit has been sent."""
        return await self._writer.run(partial(self._run, work, True), patience_s)

    async def write_urgently(self, work: Callable[[Connection], T]) -> T:
        """Like `write`, in a queue of its own."""
        return await self._urgent.run(partial(self._run, work, True), PATIENCE_S)

    async def read(self, work: Callable[[Connection], T], patience_s: float = PATIENCE_S) -> T:
        return await self._readers.run(partial(self._run, work, False), patience_s)

    def disconnect(self) -> None:
        """Cut the connections to PostgreSQL, which frees the threads that wait on them."""
        for reference in self._links.keyrefs():
            # The driver raises errors of its own for a connection that has ended.
            with (
                suppress(Exception),
                socket.fromfd(
                    cast(Any, reference()).fileno(), socket.AF_INET, socket.SOCK_STREAM
                ) as link,
            ):
                link.shutdown(socket.SHUT_RDWR)

    def give_up(self) -> None:
        """The server must end: every wait for the database fails, now and from now on."""
        for workers in (self._writer, self._urgent, self._readers):
            workers.give_up()

    def close(self) -> None:
        for workers in (self._writer, self._urgent, self._readers):
            workers.close()
        self._kept_open.close()
        self.engine.dispose()
        self.disconnect()

    def _run(
        self, work: Callable[[Connection], T], writes: bool, overdue: threading.Event | None = None
    ) -> T:
        self._check_files()  # a new connection would make an empty file
        try:
            with self.engine.begin() as connection:
                if self.file is not None:
                    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
                if writes and self._fence is not None:
                    self._fence(connection)
                done = work(connection)
                if overdue is not None and overdue.is_set():
                    raise StoreError("its caller was told that it failed")
        except SQLAlchemyError as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            raise StoreError(str(cause).strip()) from error
        if writes:
            self._check_files()
        return done

    def _check_files(self) -> None:
        """SQLite goes on writing to a file that has no name, which is lost when it is closed."""
        for file, inode in self._files.items():
            if _inode(file) != inode:
                raise StoreError(
                    f"the file {file} was deleted or replaced while the server ran; "
                    "move it back, or stop the server and restore a backup"
                )


def _inode(file: Path) -> int | None:
    try:
        return file.stat().st_ino
    except OSError:
        return None


def file_of(url: str) -> Path | None:
    """None for PostgreSQL."""
    parsed = _parse(url)
    return Path(parsed.database or "") if parsed.drivername == "sqlite" else None


def existing(url: str) -> str:
    """For commands that only read: a mistyped path must not become an empty database."""
    if (file := file_of(url)) is not None and not file.is_file():
        raise InputError(
            f"--database: there is no file {file.absolute()}; name the one that the server uses"
        )
    return url


def rows_of(connection: Connection, query: Executable) -> list[Row]:
    """With keys that are plain strings, which JSON needs."""
    result = connection.execute(query)
    names = list(map(str, result.keys()))
    return [dict(zip(names, row, strict=True)) for row in result]


def upsert(connection: Connection, table: Table, rows: Sequence[Row]) -> None:
    """Insert whole rows, replacing those with the same primary key."""
    if rows:
        connection.execute(_upsert(connection.dialect.name, table), rows)


@cache
def _upsert(dialect: str, table: Table) -> Executable:
    insert = sqlite.insert(table) if dialect == "sqlite" else postgresql.insert(table)
    others = {each.name: insert.excluded[each.name] for each in table.c if not each.primary_key}
    return insert.on_conflict_do_update(index_elements=list(table.primary_key), set_=others)


def _parse(text: str) -> URL:
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        raise InputError(f"--database: this is no database URL; {_FORMS}") from None
    if url.drivername in ("postgres", "postgresql", "postgresql+psycopg"):
        return url.set(drivername="postgresql+psycopg")
    if url.drivername != "sqlite" or url.database in (None, "", ":memory:"):
        raise InputError(f"--database: {url.drivername} in this form keeps no records; {_FORMS}")
    if not (folder := Path(url.database or "").parent).is_dir():
        raise InputError(f"--database: there is no folder {folder}; create it")
    return url


def _engine(url: URL, client: str) -> Engine:
    options: dict[str, Any] = {
        "json_serializer": lambda value: orjson.dumps(value).decode(),
        "json_deserializer": orjson.loads,
        "hide_parameters": True,
    }
    if url.drivername != "sqlite":
        try:
            timeouts = {"connect_timeout": 5, "tcp_user_timeout": 10_000}
            timeouts |= {"keepalives_idle": 5, "keepalives_interval": 2}
            named = {**timeouts, "application_name": client}
            return create_engine(url, pool_pre_ping=True, connect_args=named, **options)
        except ImportError:
            raise InputError("--database: PostgreSQL needs Fairamp's postgres extra") from None

    engine = create_engine(url, connect_args={"isolation_level": None, "timeout": 10}, **options)

    @event.listens_for(engine, "connect")
    def make_durable(connection: Any, _: Any) -> None:
        connection.execute("PRAGMA journal_mode = WAL")
        connection.execute("PRAGMA synchronous = FULL")

    return engine


def _migrate(connection: Connection) -> None:
    if connection.dialect.name == "postgresql":  # servers that start together take turns
        connection.exec_driver_sql("SELECT pg_advisory_xact_lock(hashtext('fairamp migration'))")
    config = Config(attributes={"connection": connection})
    folder = Path(__file__).parent / "migrations"
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    command.upgrade(config, "head")
