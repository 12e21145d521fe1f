"""Which columns of other tables each column of a select is computed from.

sqlglot's own lineage matches the sides of a union by position, which is wrong for DuckDB's `union by name`.
"""

from collections.abc import Mapping, Sequence

import sqlglot
from sqlglot import exp

Origins = dict[str, frozenset[tuple[str, str]]]  # by column: the tables and columns behind it


def column_lineage(sql: str, columns: Mapping[str, Sequence[str]]) -> Origins:
    known = {table: {name: frozenset({(table, name)}) for name in names} for table, names in columns.items()}
    return _query(sqlglot.parse_one(sql, read="duckdb"), known, {})


def _query(query: exp.Expr, known: dict[str, Origins], outer: dict[str, Origins]) -> Origins:
    for step in query.ctes if isinstance(query, exp.Query) else []:
        # Twice, so that a recursive step sees what its first part gives.
        for _ in range(2 if step.parent and step.parent.args.get("recursive") else 1):
            known = known | {step.alias: _query(step.this, known, outer)}
    if isinstance(query, exp.Subquery):
        return _query(query.this, known, outer)
    if isinstance(query, exp.Select):
        return _select(query, known, outer)
    if not isinstance(query, exp.SetOperation):
        return {}
    left, right = _query(query.left, known, outer), _query(query.right, known, outer)
    if not query.args.get("by_name"):
        right = dict(zip(left, right.values(), strict=False))
    return {name: left.get(name, frozenset()) | right.get(name, frozenset()) for name in left | right}


def _select(select: exp.Select, known: dict[str, Origins], outer: dict[str, Origins]) -> Origins:
    clauses = [
        select.args.get("from_"),
        *(join for join in select.args.get("joins", []) if join.kind not in ("SEMI", "ANTI")),
    ]
    sources = {
        source.alias_or_name: known.get(f"{source.db}.{source.name}", known.get(source.name, {}))
        if isinstance(source, exp.Table)
        else _query(source, known, outer)
        for source in (clause.this for clause in clauses if clause)
    }
    result: Origins = {}

    def origins(expression: exp.Expr) -> frozenset[tuple[str, str]]:
        found: list[frozenset[tuple[str, str]]] = []
        for node in expression.walk(prune=lambda node: isinstance(node, exp.Query)):
            if isinstance(node, exp.Query):
                found += _query(node, known, outer | sources).values()
            elif isinstance(node, exp.Column):
                places = [(outer | sources).get(node.table, {})] if node.table else sources.values()
                named = [place[node.name] for place in places if node.name in place]
                # Else an earlier column of this select, or a whole row given to a macro.
                found += named or ([result[node.name]] if node.name in result else sources.get(node.name, {}).values())
        return frozenset().union(*found)

    for position, item in enumerate(select.expressions):
        star = (
            item
            if isinstance(item, exp.Star)
            else item.this
            if isinstance(item.this, exp.Star) and isinstance(item, exp.Column)
            else None
        )
        if star is None:
            name = item.alias_or_name if isinstance(item, exp.Alias | exp.Column) else ""
            result[name if name and name not in result else f"column {position}"] = origins(item)
            continue
        left_out = {column.name for column in star.args.get("except_") or []}
        replaced = {column.alias: origins(column) for column in star.args.get("replace") or []}
        for source in [sources.get(item.table, {})] if isinstance(item, exp.Column) else sources.values():
            result |= {name: replaced.get(name, behind) for name, behind in source.items() if name not in left_out}
    return result
