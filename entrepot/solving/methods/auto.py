"""The default method: a whole MIP for what is small, and Lagrangian branch and bound for the rest."""

import math

import numpy as np

from entrepot.program.arrays import ColumnRole, Floats, Program, RowRole
from entrepot.solving.bounds.assumptions import unsupported
from entrepot.solving.bounds.chords import ChordMip
from entrepot.solving.search import Search
from entrepot.solving.tuning import WholeMip


def is_small(program: Program) -> bool:
    """Whether SCIP can take the whole program: it is small, and no quantity is lost in SCIP's tolerances."""
    most = WholeMip.most_columns_with_curves if len(program.curves) else WholeMip.most_columns
    has_transfers = bool(np.any(program.gates @ (program.role == ColumnRole.SITE).astype(float) > 1))
    if not (len(program.curves) or len(program.details) or RowRole.LIMIT in program.row_role or has_transfers):
        most = WholeMip.most_columns_without_limits
    return _fits_scip(program, most)


def _fits_scip(program: Program, most_columns: int) -> bool:
    return (
        len(program.role) <= most_columns
        and len(program.curves) <= WholeMip.most_curves
        and program.spread <= WholeMip.most_spread
    )


def solve_auto(search: Search, start: Floats | None) -> None:
    program = search.program
    if np.any(program.lower > program.upper):
        search.prove(-math.inf)
        return
    is_general = unsupported(program) is not None
    if is_small(program) and not is_general:
        # The tree does not branch on switches, so with them it would only hand the same MIP back.
        _whole_mip(search, start, -1 if len(program.switches) else WholeMip.nodes)
    if not (search.is_settled or is_general):
        # numba is slow to load, and a small study does without it.
        from entrepot.solving.methods.branch_and_bound import branch_and_bound

        patience = WholeMip.tree_work if _fits_scip(program, WholeMip.most_late_columns) else math.inf
        if branch_and_bound(search, start, patience):
            _whole_mip(search, start, WholeMip.late_nodes)
            if not search.is_settled:
                branch_and_bound(search, start if search.best is None else search.best[program.design])
    if not search.is_settled and (is_general or search.best is None):
        # Also the last resort if the dives found nothing: this settles whether there is a plan.
        search.is_halted |= not _whole_mip(search, start)


def _whole_mip(search: Search, start: Floats | None, nodes: int = -1) -> bool:
    """Gives the whole program to SCIP. Returns False if a limit cut it short."""
    program, known = search.program, None
    chords = ChordMip(search, program.lower, program.shut(program.upper))
    if start is not None and not len(program.details):
        known = np.zeros(len(program.role))
        known[program.design] = start
    while chords.is_finished and not (search.is_settled or chords.is_spent):
        search.prove(chords.refine(known, nodes).bound)
    return chords.is_finished
