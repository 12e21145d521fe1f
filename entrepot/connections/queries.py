"""The statement that reads a source: the user's own select, or one for a table's name."""

import re
from collections.abc import Callable, Sequence

from entrepot.problems import Problem, Refused

_PART = r'"(?:[^"]|"")+"|[^."][^.]*'
_STARTS = {"SELECT", "WITH", "FROM", "VALUES", "("}
# Some servers have no read-only transactions, and some need no semicolon between statements.
_WRITES = {"INSERT", "UPDATE", "DELETE", "MERGE", "INTO", "DROP", "CREATE", "ALTER", "TRUNCATE", "GRANT", "COMMIT",
           "EXEC", "EXECUTE"}  # fmt: skip
_SQLGLOT_NAMES = {"postgresql": "postgres", "mssql": "tsql", "mariadb": "mysql"}


def name_of(*parts: str) -> str:
    """Write a table's name as `table` takes it."""
    return ".".join('"' + part.replace('"', '""') + '"' if re.search(r'^"|\.', part) else part for part in parts)


def parts_of(table: str) -> list[str]:
    """Split a name at its dots. A part that holds one stands in double quotes."""
    if not re.fullmatch(rf"({_PART})(\.({_PART}))*", table):
        raise Refused(Problem("This is not a table's name.", "Write it as table, or schema.table.", value=table))
    return [part[1:-1].replace('""', '"') if part[0] == '"' else part for part in re.findall(_PART, table)]


def select_from(table: str, quoted: Callable[[str], str], columns: Sequence[str] = ()) -> str:
    return f"select {', '.join(map(quoted, columns)) or '*'} from {'.'.join(map(quoted, parts_of(table)))}"


def one_select(query: str, backend: str) -> str:
    """Return the query with nothing after its last word, or refuse it if it is anything but one select."""
    import sqlglot
    from sqlglot.tokens import TokenType

    name = _SQLGLOT_NAMES.get(backend, backend)
    try:
        tokens = sqlglot.tokenize(query, name if name in list(sqlglot.Dialects) else None)
    except sqlglot.errors.TokenError:
        raise Refused(Problem("The query has a quote or a comment that never ends.", "Close it.")) from None
    while tokens and tokens[-1].token_type == TokenType.SEMICOLON:
        tokens.pop()
    # As written, so that a text or a quoted name keeps its quotes and is no keyword.
    words = [query[token.start : token.end + 1].upper() for token in tokens]
    bare = (word for before, word in zip(["", *words], words, strict=False) if before not in (".", "AS"))
    if not words or words[0] not in _STARTS or {";", *_WRITES}.intersection(bare):
        remedy = "Use `with` for the steps before it, and quote a column that is named like a command."
        raise Refused(Problem("The query must be one select, which changes nothing.", remedy))
    return query[: tokens[-1].end + 1]
