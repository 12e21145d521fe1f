"""The one definition of every public table. Readers, checks, comments and the data dictionary come from it."""

from entrepot.schema.extracts import EXTRACTS
from entrepot.schema.parts import Column, Table
from entrepot.schema.planning import PLANNING

INPUTS: dict[str, Table] = {table.name: table for table in (*PLANNING, *EXTRACTS)}

__all__ = ["EXTRACTS", "INPUTS", "PLANNING", "Column", "Table"]
