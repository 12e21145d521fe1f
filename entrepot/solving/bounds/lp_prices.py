"""Starting prices from a linear program's duals, for studies where subgradient steps cannot find them.

When capacity is sold out, its price and that of all demand must move far, and together.
"""

import numpy as np

from entrepot.program.arrays import Floats, RowRole
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.engines.highs import solve_lp
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.linearisations import average_slopes, with_lines
from entrepot.solving.plans.successive_lp import elastic
from entrepot.solving.plans.working_set import WorkingSets
from entrepot.solving.tuning import SuccessiveLp


def lp_prices(relaxation: Relaxation, root: Branch) -> Floats | None:
    """The design may be fractional, and each curve is its chord. Arcs join as their prices call for them."""
    program, sets, prices = relaxation.program, WorkingSets(relaxation), None
    slopes = average_slopes(program, program.implied_upper[program.curves.argument])
    unused, (lower, upper) = np.zeros(len(slopes), bool), relaxation.bounds(root)
    working = (relaxation.flows() > 1e-3) | sets.nearest(root, slopes, unused, 2, 2)
    is_left_out = np.isin(program.row_role, (RowRole.CUT, RowRole.SOURCING))
    for _ in range(SuccessiveLp.pricing_rounds):
        problem = with_lines(Linear.of(program, lower, np.where(working, upper, 0.0), is_left_out), program, slopes)
        solved = solve_lp(elastic(problem, program), relaxation.search)
        relaxation.work += solved.work
        if solved.prices is None:
            if working.all():
                break
            working[:] = True
            continue
        prices, wanted = relaxation.prices_from(solved.prices), sets.paying(root, slopes, unused, solved.prices)
        if not np.any(wanted & ~working):
            break
        working |= wanted
    return prices
