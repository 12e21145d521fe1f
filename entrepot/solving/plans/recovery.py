"""Turns the relaxation's average plan for one whole design into a plan that holds."""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from entrepot.program.arrays import NOTHING, ColumnRole, Floats, Mask, RowRole
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.bounds.working_set import WorkingSets
from entrepot.solving.engines.linearisations import tangent_lines
from entrepot.solving.engines.successive_lp import Settled, successive_lps
from entrepot.solving.plans.detailing import Detailing
from entrepot.solving.plans.kernel_search import KernelSearch, with_every_curve
from entrepot.solving.plans.rounding import Rounder
from entrepot.solving.tuning import Recovering


class Recovery:
    def __init__(self, relaxation: Relaxation, working_sets: WorkingSets, kernels: KernelSearch) -> None:
        self.relaxation, self.search, self.program = relaxation, relaxation.search, relaxation.program
        self.working_sets, self.kernels, program = working_sets, kernels, self.program
        self.rounder = Rounder(program) if len(program.details) else None
        # Every detail gives a zone's fixed demand to a site.
        self.only_packs = self.rounder is not None and not len(program.switches) and bool(self.rounder.is_tied.all())
        self.random = np.random.default_rng(0)
        self.sales = np.flatnonzero(program.role == ColumnRole.SALE)
        entries = program.matrix[:, self.sales].tocsr()
        self.meets = entries[np.flatnonzero(program.row_role == RowRole.DEMAND)]
        self.passes = entries[program.outputs[program.curves.argument]].astype(bool).astype(float).T.tocsr()

    def recover(self, step: str, design: Branch, thresholds: tuple[float, ...], is_shaken: bool = False) -> Settled:
        """Makes a plan of a design. Curves used less often than each threshold are shut in turn, to pool stock."""
        relaxation, program = self.relaxation, self.program
        self.search.step = step
        branch, unused = design.copy(), np.zeros(len(program.curves), bool)
        relaxation.tighten(branch, 2 * Recovering.iterations, pace=Recovering.pace, keeps_flows=True)
        plain = self._start(unused)
        for threshold in thresholds if len(program.curves) and not len(program.assignments) else ():
            unused = unused | (relaxation.use < threshold) & ~self._needed(unused)
            relaxation.tighten(branch, Recovering.iterations, pace=Recovering.pace, unused=unused, keeps_flows=True)
        settled = self.settle(step, branch, *self._start(unused), is_shaken)
        if settled.is_broken and (self.rounder is None or self.only_packs) and len(unused) and not settled.is_refuted:
            flows, points = plain
            settled = self.settle(step, branch, flows, with_every_curve(program, points))
        return settled

    def _needed(self, unused: Mask) -> Mask:
        """Marks the curves to keep: for each demand, the most used of those that serve a fair share of it."""
        flows, use = self.relaxation.flows()[self.sales], self.relaxation.use
        shares = (self.meets @ sparse.diags_array(flows) @ self.passes).tocsr()
        shares.data = (shares.data > Recovering.fair_share) * ((use + 1e-9 * np.arange(len(use)) / len(use)) * ~unused)[
            shares.indices
        ]
        shares.eliminate_zeros()
        needed = np.zeros(len(use), bool)
        if shares.nnz:
            needed[shares.argmax(axis=1)[np.diff(shares.indptr) > 0]] = True
        return needed

    def _start(self, unused: Mask) -> tuple[Floats, Floats]:
        """The average flows, and each curve's mean argument over the plans that use it."""
        flows, use = self.relaxation.flows(), self.relaxation.use
        points = flows[self.program.curves.argument] / np.maximum(use, 1e-12)
        return flows, np.where(unused | (use < 1e-4), 0.0, points)

    def settle(self, step: str, branch: Branch, flows: Floats, points: Floats, is_shaken: bool = False) -> Settled:
        """Plans the design from these flows and points on the curves. If it `is_shaken`, fines start at random."""
        relaxation, program, sets = self.relaxation, self.program, self.working_sets
        whole, is_sale = relaxation.bounds(branch).lower, program.role == ColumnRole.SALE
        working = np.where(is_sale, flows > Recovering.least_sale, sets.carrying(flows))
        count = Recovering.sites_for_a_zone if len(program.assignments) else 1
        working = sets.completed(working) | sets.at_tangents(branch, points, count)

        def pricing(points: Floats, row_prices: Floats) -> Mask:
            return sets.paying(branch, tangent_lines(program, points)[0], points <= NOTHING, row_prices)

        def refutes(row_prices: Floats) -> bool:
            return relaxation.refutes(branch, relaxation.prices_from(row_prices))

        def improved(whole: Floats, points: Floats, working: Mask, splits_zones: bool = False) -> Settled:
            cutoff = self.search.value
            settled = successive_lps(self.search, step, whole, points, working, pricing, cutoff, refutes, splits_zones)
            relaxation.work += settled.work
            return settled

        if self.rounder is None:
            return improved(whole, points, working)
        if not self.only_packs:
            detailing = Detailing(self.search, self.rounder, relaxation.bounds(branch), working)
            settled = detailing.settle(step, flows, points, refutes, self.random if is_shaken else None)
            relaxation.work += settled.work
            return settled
        # Nothing can be left unsold to make zones fit, so fines would only push the excess from site to site.
        split = improved(whole, points, working, splits_zones=True)
        if split.values is None or split.prices is None or split.value <= self.search.value:
            return replace(split, value=-math.inf)
        assigned = self.kernels.assign(step, branch, split.values, relaxation.prices_from(split.prices))
        if assigned is None:
            # No one limit is to blame, and another site is worth its cost only while there is no plan.
            strains = np.zeros(len(program.row_role)) if self.search.best is None else None
            return replace(split, value=-math.inf, strains=strains)
        # Its own prices are for fixed assignments, and say nothing of the design.
        settled = improved(assigned, assigned[program.curves.argument], sets.completed(assigned > 0))
        return replace(split, value=settled.value)
