"""Starting prices from a linear program's duals, for studies where subgradient steps cannot find them.

When capacity is sold out, its price and that of all demand must move far, and together.
"""

from itertools import pairwise

import numpy as np

from entrepot.program.arrays import ColumnRole, Floats, RowRole
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.bounds.working_set import WorkingSets
from entrepot.solving.engines.highs import solve_lp
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.linearisations import average_slopes, with_lines
from entrepot.solving.engines.successive_lp import elastic
from entrepot.solving.tuning import SuccessiveLp


def _roomy_design(relaxation: Relaxation, root: Branch) -> Branch:
    """The design with every site open, set up most like the average plan. A free design would slow the LP."""
    program, (chosen, _, starts, _), size = relaxation.program, relaxation.parts.enumeration, relaxation.design_size
    is_site = program.role[program.design] == ColumnRole.SITE
    scores = np.where(relaxation.allowed(root), chosen @ (root.shares[:size] - 0.01 + is_site), -np.inf)
    best = [start + int(np.argmax(scores[start:end])) for start, end in pairwise(starts)]
    design = np.maximum(chosen[best].sum(axis=0), root.lower[:size])
    return root.moved(slice(size), design, design)


def lp_prices(relaxation: Relaxation, root: Branch) -> Floats | None:
    """Returns the duals of a linear program with each curve as its chord, adding arcs as their prices call for."""
    program, sets, prices = relaxation.program, WorkingSets(relaxation), None
    slopes = average_slopes(program, program.implied_upper[program.curves.argument])
    unused, (lower, upper) = np.zeros(len(slopes), bool), relaxation.bounds(design := _roomy_design(relaxation, root))
    working = sets.nearest(design, slopes, unused, 1, 2)
    is_left_out = np.isin(program.row_role, (RowRole.CUT, RowRole.SOURCING, RowRole.CHOICE, RowRole.COUNT))
    for _ in range(SuccessiveLp.pricing_rounds):
        problem = with_lines(Linear.of(program, lower, np.where(working, upper, 0.0), is_left_out), program, slopes)
        solved = solve_lp(elastic(problem, program), relaxation.search)
        relaxation.work += solved.work
        if solved.prices is None:
            if working.all():
                break
            working[:] = True
            continue
        prices, wanted = relaxation.prices_from(solved.prices), sets.paying(design, slopes, unused, solved.prices)
        if not np.any(wanted & ~working) or relaxation.room(root, prices) < 0:
            break
        working |= wanted
    return prices
