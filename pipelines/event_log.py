"""Keeps the connections of Dagster's SQLite event log open during a run.

As shipped, it builds an engine, compiles the statement and checkpoints the file for every query. With some 250 assets
and checks that is most of a small run's time. No setting changes it, so this reaches into the storage object; it leaves
alone any that is not the one it knows.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import dagster as dg
import sqlalchemy

_BUSY_SECONDS = 60


@contextmanager
def kept_open(instance: dg.DagsterInstance) -> Iterator[None]:
    storage: Any = instance.event_log_storage
    is_known = (
        type(storage).__name__ == "SqliteEventLogStorage"
        and hasattr(storage, "_connect")
        and hasattr(storage, "_db_lock")
    )
    if not is_known or "_connect" in vars(storage):
        yield
        return
    usual, engines = storage._connect, {}

    @contextmanager
    def connect(shard: str) -> Iterator[sqlalchemy.Connection]:
        if shard not in engines:
            with usual(shard):  # creates its tables
                engines[shard] = sqlalchemy.create_engine(
                    storage.conn_string_for_shard(shard), connect_args={"timeout": _BUSY_SECONDS}
                )
            # With a write-ahead log, this can lose the last events to a power cut, but cannot damage the file.
            sqlalchemy.event.listen(
                engines[shard], "connect", lambda connection, _: connection.execute("pragma synchronous = normal")
            )
        with storage._db_lock, engines[shard].begin() as connection:
            yield connection

    storage._connect, storage.has_table = connect, cache(storage.has_table)
    try:
        yield
    finally:
        del storage._connect, storage.has_table
        for engine in engines.values():
            engine.dispose()
