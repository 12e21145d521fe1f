"""From the relaxation's average plan for one whole design to a plan that holds."""

import math

import numpy as np
from scipy import sparse

from entrepot.program.arrays import NOTHING, ColumnRole, Floats, Mask, RowRole
from entrepot.solving.bounds.lagrangian import Branch, Relaxation
from entrepot.solving.engines.linear import Linear
from entrepot.solving.engines.linearisations import tangent_lines, with_tangents
from entrepot.solving.engines.scip import solve_mip
from entrepot.solving.plans.successive_lp import Settled, elastic, successive_lps

# Curves used less often than each of these are shut in turn, and the others take over their sales.
QUICK = (0.1, 0.4)
THOROUGH = (0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7)


class Recovery:
    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.search, self.program = relaxation, relaxation.search, relaxation.program
        program = self.program
        self.sales = np.flatnonzero(program.role == ColumnRole.SALE)
        entries = program.matrix[:, self.sales].tocsr()
        self.meets = entries[np.flatnonzero(program.row_role == RowRole.DEMAND)]
        self.passes = entries[program.outputs[program.curves.argument]].astype(bool).astype(float).T.tocsr()

    def recover(self, step: str, design: Branch, thresholds: tuple[float, ...], iterations: int = 60) -> Settled:
        relaxation, program, search = self.relaxation, self.program, self.search
        search.step = step
        # A copy, since bounds found with curves shut prove nothing.
        branch, unused = design.limited([], 0, 0), np.zeros(len(program.curves), bool)
        relaxation.tighten(branch, 2 * iterations, memory=0.1)
        plain = self._start(branch, unused)
        for threshold in thresholds if len(program.curves) and not len(program.assignments) else ():
            unused |= (relaxation.average.use < threshold) & ~self._needed(unused)
            relaxation.tighten(
                branch, iterations, step_target=relaxation.step_target, memory=0.15, unused=unused, resume=True
            )
        settled = self._settle(step, branch, *self._start(branch, unused))
        if settled.value == -math.inf and unused.any() and not settled.is_refuted:
            settled = self._settle(step, branch, *plain)
        return settled

    def _needed(self, unused: Mask) -> Mask:
        """For each demand, the most used of the curves that serve a fair share of it."""
        flows, use = self.relaxation.flows()[self.sales], self.relaxation.average.use
        shares = (self.meets @ sparse.diags_array(flows) @ self.passes).tocsr()
        shares.data = (shares.data > 0.1) * ((use + 1e-9 * np.arange(len(use)) / len(use)) * ~unused)[shares.indices]
        shares.eliminate_zeros()
        needed = np.zeros(len(use), bool)
        needed[shares.argmax(axis=1)[np.diff(shares.indptr) > 0]] = True
        return needed

    def _start(self, branch: Branch, unused: Mask) -> tuple[Floats, Floats]:
        """The average flows, and each curve's mean argument over the plans that use it."""
        flows, use = self.relaxation.flows(), self.relaxation.average.use
        points = flows[self.program.curves.argument] / np.maximum(use, 1e-12)
        return flows, np.where(unused | (use < 1e-4), 0.0, points)

    def _settle(self, step: str, branch: Branch, flows: Floats, points: Floats) -> Settled:
        relaxation, program, search = self.relaxation, self.program, self.search
        whole, upper = relaxation.bounds(branch)
        if len(program.assignments):
            points = np.maximum(points, 0.02 * program.implied_upper[program.curves.argument])
        upper[program.curves.argument[points <= NOTHING]] = 0
        is_sale = program.role == ColumnRole.SALE
        working = (flows > np.where(is_sale, 0.02, 1e-3 * np.minimum(program.implied_upper, 1))) | ~self._is_optional
        working |= relaxation.wanted(upper, tangent_lines(program, points)[0], branch.prices, is_complete=True)
        if len(program.assignments) and (assigned := self._assign(whole, upper, points, working)) is not None:
            whole, points, working = assigned, assigned[program.curves.argument], working | (assigned > 0)

        def refutes(row_prices: Floats) -> bool:
            if is_refuted := relaxation.room(branch, prices := relaxation.prices_from(row_prices)) < 0:
                relaxation.farkas_proofs.append(prices)
            return is_refuted

        settled = successive_lps(
            search, step, whole, points, working, relaxation.wanted_at, cutoff=search.value, refutes=refutes
        )
        relaxation.work += settled.work
        return settled

    @property
    def _is_optional(self) -> Mask:
        """Sales and transfers are many, and come into the working set only when they are wanted."""
        return (self.program.role == ColumnRole.SALE) | (np.diff(self.program.gates.indptr) > 1)

    def _assign(self, lower: Floats, upper: Floats, points: Floats, working: Mask) -> Floats | None:
        """SCIP picks each single-sourced zone's site, first among those that the average plan uses for it."""
        program = self.program
        gates = program.gates[:, program.assignments]
        is_assigned = np.diff(gates.indptr) > 0
        for is_offered in (working @ gates > 0, upper[program.assignments] > 0):
            chosen = np.where(
                is_assigned, gates @ is_offered.astype(float) > 0, working | (program.role != ColumnRole.SALE)
            )
            chosen[program.assignments] = is_offered
            problem = Linear.of(program, lower, np.where(chosen, upper, 0.0), without=program.row_role == RowRole.CUT)
            problem = elastic(with_tangents(problem, program, points), program)
            solved = solve_mip(problem, self.search, 5e-4, nodes=100, share_of_time=0.3)
            self.relaxation.work += solved.work
            if solved.values is not None and not np.any(solved.values[len(lower) :] > NOTHING):
                break
        return None if solved.values is None else solved.values[: len(lower)]
