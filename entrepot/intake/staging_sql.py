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
