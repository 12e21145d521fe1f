"""Sets a plan's switches to what its flows need: which band each lane is in, and what is used."""

import numpy as np

from entrepot.program.arrays import Floats, Program, RowRole


def with_switches(program: Program, values: Floats) -> Floats:
    """Rounds the switches of a linear program's plan, in which a lane's weight may lie in several bands."""
    switches, values = program.switches, values.copy()
    gated = program.gates[:, switches].tocoo()
    values[switches] = np.bincount(gated.col, values[gated.row] > 1e-7, len(switches)) > 0
    # Where a row allows only one, each gates one column, and those columns feed one node.
    choices = program.matrix[:, switches].tocsr()[np.flatnonzero(program.row_role == RowRole.SOURCING)].tocoo()
    column = np.zeros(len(switches), np.int64)
    column[gated.col] = gated.row
    weights = column[choices.col]
    yields = np.asarray(program.matrix[program.outputs[weights], weights]).ravel() if len(weights) else np.zeros(0)
    total = np.bincount(choices.row, yields * values[weights])[choices.row] if len(weights) else yields
    room = yields * program.implied_upper[weights]
    # The smallest whose room is enough.
    order = np.lexsort((np.where(room >= total * (1 - 1e-9), room, np.inf), choices.row))
    firsts = order[np.unique(choices.row[order], return_index=True)[1]]
    values[switches[choices.col]] = 0
    values[switches[choices.col[firsts]]] = total[firsts] > 1e-7 * room[firsts]
    return values
