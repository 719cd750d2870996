"""ClickHouse, within this process, as the package chdb embeds it. A database is a folder.

The connections of a process share one engine, which starts with the first and stops with the last.
So a connection costs what a new one does only while no other is open.
"""

import json
import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib.util import find_spec
from pathlib import Path

from .duck import Execute, Rows
from .measure import Failure

# The condition cache remembers where a filter matched, so a repeated query would skip its search.
SETTINGS = "SET use_query_condition_cache = 0, output_format_json_quote_64bit_integers = 0"


def is_installed() -> bool:
    return find_spec("chdb") is not None


def literal(text: str | Path) -> str:
    return "'" + str(text).replace("\\", "\\\\").replace("'", "\\'") + "'"


@contextmanager
def connect(database: Path) -> Iterator[Execute]:
    # Imported here, so that everything else runs without it.
    import chdb

    def execute(sql: str) -> Rows:
        printed = connection.query(sql, "JSONCompactEachRow").bytes()
        return [tuple(json.loads(line)) for line in printed.splitlines()]

    try:
        with closing(chdb.connect(str(database))) as connection:
            execute(SETTINGS)
            yield execute
    except RuntimeError as error:
        raise Failure(f"ClickHouse: {error}") from error


def execute(database: Path, sql: str) -> Rows:
    """Opens a new connection, which is part of the time."""
    with connect(database) as connected:
        return connected(sql)


def create(database: str, *statements: str) -> None:
    """Makes a database from nothing, in place of any that is there."""
    shutil.rmtree(database, ignore_errors=True)
    with connect(Path(database)) as connected:
        for statement in statements:
            connected(statement)


def stored_bytes(database: Path) -> int:
    """The tables' size, without the parts that merges have replaced, which linger on the disk."""
    sql = "SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND database = 'default'"
    return int(execute(database, sql)[0][0])
