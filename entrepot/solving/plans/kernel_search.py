"""MIPs on a kernel: a few sites, and the sales and transfers with the best reduced costs (Guastaroba and Speranza)."""

import math
from dataclasses import replace

import numpy as np

from entrepot.program.arrays import NOTHING, ColumnRole, Floats, Mask, Program, RowRole
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.bounds.working_set import WorkingSets
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.linearisations import with_tangents
from entrepot.solving.engines.scip import solve_mip
from entrepot.solving.engines.successive_lp import successive_lps
from entrepot.solving.plans.annealing import packed
from entrepot.solving.tuning import Kernel, Recovering


def with_every_curve(program: Program, points: Floats) -> Floats:
    return np.where(points > NOTHING, points, Recovering.unused_point * program.implied_upper[program.curves.argument])


class KernelSearch:
    def __init__(self, relaxation: Relaxation, working_sets: WorkingSets) -> None:
        self.relaxation, self.working_sets = relaxation, working_sets
        self.program, self.search = relaxation.program, relaxation.search
        self.size = float(Kernel.groups_with_curves if len(self.program.curves) else Kernel.groups)  # sites to free

    def _problem(self, branch: Branch, points: Floats, working: Mask) -> Linear:
        program, (lower, upper) = self.program, self.relaxation.bounds(branch)
        working = self.working_sets.completed(working) | (program.is_integer & (program.role != ColumnRole.ASSIGNMENT))
        is_fixed = np.array_equal(lower[program.design], upper[program.design])
        problem = Linear.of(program, lower, np.where(working, upper, 0.0), is_fixed & (program.row_role == RowRole.CUT))
        problem = with_tangents(problem, program, points)
        return problem if is_fixed else self.relaxation.covers.added_to(problem, program.design)

    def assign(self, step: str, design: Branch, split: Floats, prices: Floats) -> Floats | None:
        """Picks each single-sourced zone's site, near a plan that splits zones and its prices."""
        program, priced, points = self.program, replace(design, prices=prices), split[self.program.curves.argument]
        if (packing := packed(self.relaxation, priced, split)) is not None:
            if packing.values is None:
                return None  # SCIP would do no better
            # It fails only on a limit upstream, which a MIP knows of.
            settled = successive_lps(self.search, step, packing.values, points)
            if settled.value > -math.inf:
                self.relaxation.work += settled.work
                return settled.values
        for count in Kernel.sites_for_a_zone:
            problem = self._problem(design, points, self.working_sets.at_tangents(priced, points, count) | (split > 0))
            gap, nodes, share = Kernel.assignment_gap, Kernel.assignment_nodes, Kernel.share_of_time
            solved = solve_mip(problem, self.search, gap, nodes=nodes, share_of_time=share, step=step)
            self.relaxation.work += solved.work
            if solved.values is not None:
                self.search.offer(step, solved.objective, solved.values)
                return solved.values
            if not solved.is_finished:
                break  # the packing is tight, and more choice would only make it slower
            points = with_every_curve(program, points)
        return None

    def design(self, branch: Branch) -> Floats | None:
        """Looks for a plan of the branch that beats the best one, letting zones be split among sites."""
        relaxation, program, search = self.relaxation, self.program, self.search
        search.step = "kernel"
        # Each curve is taken where the best plan has it or, at another site, where the relaxation would.
        flows, points = relaxation.flows(), relaxation.scratch.volume[relaxation.parts.pooling.of_curves]
        working, cutoff = self.working_sets.carrying(flows), -math.inf
        if search.best is not None:
            points = np.where(search.best[program.curves.argument] > 0, search.best[program.curves.argument], points)
            working, cutoff = working | (search.best > 0), search.value + 1e-7 * abs(search.value)
        problem = self._problem(branch, points, working | self.working_sets.at_tangents(branch, points, Kernel.sales))
        solved = solve_mip(
            problem, search, search.gap / 4, nodes=Kernel.nodes, share_of_time=Kernel.share_of_time, cutoff=cutoff,
            is_light=True, relaxed=program.details,
        )  # fmt: skip
        # A kernel that is searched out, and in vain, was too small. One that meets the node limit was too large.
        is_too_small = solved.is_finished and solved.objective <= search.value
        self.size *= Kernel.growth if is_too_small else 1 if solved.is_finished else 1 / Kernel.growth
        self.size = min(max(self.size, 2), len(program.design))
        relaxation.work += solved.work
        if solved.values is None or solved.objective <= search.value:
            return None
        if not len(program.details):
            search.offer("kernel", solved.objective, solved.values)
        return solved.values
