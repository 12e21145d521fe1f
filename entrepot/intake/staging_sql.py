"""Runs a study's own SQL over its raw files, in a database that can reach nothing else."""

from pathlib import Path

import duckdb
import polars as pl

from entrepot import limits
from entrepot.problems import Problem, Refused
from entrepot.text_files import open_text

_SEALED = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_community_extensions": False,
    "python_enable_replacements": False,
    "lock_configuration": True,
}


def read_query(path: Path) -> str:
    with open_text(path, None) as stream:
        return stream.read()


def tables_named(path: Path) -> set[str]:
    """For the lineage. SQL that cannot be read names nothing here, and is reported when it runs."""
    import sqlglot

    try:
        statement = sqlglot.parse_one(read_query(path), read="duckdb")
    except (sqlglot.errors.SqlglotError, OSError, UnicodeError, RecursionError):
        return set()
    return {table.name.lower() for table in statement.find_all(sqlglot.exp.Table)}


def run_query(path: Path, raw_files: dict[str, pl.DataFrame]) -> pl.DataFrame:
    with duckdb.connect(config=dict(_SEALED)) as database:
        for name, frame in raw_files.items():
            database.register(name, frame)
        try:
            statements = database.extract_statements(read_query(path))
            if [statement.type for statement in statements] != [duckdb.StatementType.SELECT]:
                raise Refused(Problem("Staging SQL must be one select.", "Use `with` for the steps before it."))
            result = database.sql(statements[0].query)
            for name, kind in zip(result.columns, result.types, strict=True):
                if "INTERVAL" in str(kind):
                    remedy = "Select a number, as in date_diff('day', ordered, shipped)."
                    raise Refused(Problem("The SQL gives an interval, which has no one unit.", remedy, column=name))
            return result.limit(limits.TABLE_ROWS + 1).pl()
        except (duckdb.Error, OSError) as error:
            cause = " ".join(str(error).split("\n\nLINE")[0].split())
            remedy = f"It can read only the `raw_files` of study.yaml: {', '.join(raw_files) or 'there are none'}."
            raise Refused(Problem(f"The SQL failed. {cause}", remedy)) from error


def first_of_each_key(rows: pl.DataFrame, name: str, key: list[str]) -> tuple[pl.DataFrame, list[Problem]]:
    """Keeps one row of a raw file for each key, and warns of the others that say something else."""
    said = [column for column in rows.columns if column not in ("source_file", "source_line")]
    distinct = rows.filter(pl.any_horizontal(rows[column].is_not_null() for column in key)).unique(
        said, keep="first", maintain_order=True
    )
    is_first = pl.struct(key).is_first_distinct()
    if (others := distinct.filter(~is_first)).is_empty():
        return distinct, []
    other = others.row(0, named=True)
    warning = Problem(
        f"{others.height:,} row(s) have the key of an earlier row, and differ from it. The earlier one is used.",
        f"Remove the wrong rows, or add to raw_files.{name}.key in study.yaml the column that tells them apart.",
        name,
        other["source_file"],
        other["source_line"],
        ", ".join(key),
        ", ".join(str(other[column]) for column in key),
        "warning",
    )
    return distinct.filter(is_first), [warning]


def repeated_lines(origins: pl.DataFrame, table: str, query: str) -> list[Problem]:
    """Warns if a query gives a line of a file more than once, as a join does whose key is not unique."""
    repeats = origins.drop_nulls().filter(~pl.struct("source_file", "source_line").is_first_distinct())
    if repeats.is_empty():
        return []
    message = f"{query} gives this line more than once, and has {repeats.height:,} such extra row(s). All count."
    remedy = "If a join repeats them, give its raw file a `key` in study.yaml."
    file, line = repeats.row(0)
    return [Problem(message, remedy, table, file, line, severity="warning")]
