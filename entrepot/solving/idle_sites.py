"""Shuts the sites that a plan leaves open for nothing. A solver has no reason to, where they cost nothing."""

import numpy as np

from entrepot.program.arrays import ColumnRole, Floats, Program


def without_idle_sites(program: Program, values: Floats) -> Floats:
    is_busy = (values > 0) * ~program.is_integer @ program.gates > 0
    idle = np.flatnonzero((program.role == ColumnRole.SITE) & (values > 0) & (program.lower == 0) & ~is_busy)
    # In a roadmap, a site is shut from its first year on if it is new, and from its last year back if it is not.
    for site in np.r_[idle, idle[::-1]] if program.member_count > 1 else idle:
        if not values[site]:
            continue
        shut = values.copy()
        shut[site] = 0
        shut = program.on_curves(shut)
        if program.holds(shut) and program.value(shut) >= program.value(values) - 1e-12 * abs(program.value(values)):
            values = shut
    return values
