"""Rounds a design's details, a few at a time: a zone's sources, the lanes that are used, their bands and their counts.

It reads only how much the relaxation's average plan uses each detail, and which details are rivals. So it needs no
rule for any one feature.
"""

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Mask, Range, RowRole
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.tuning import Rounding


def ranks(keys: Indices, scores: Floats) -> Indices:
    """Each item's place among those of its key, with 0 for the highest score."""
    order, places = np.lexsort((-scores, keys)), np.zeros(len(keys), np.int64)
    places[order] = np.arange(len(order)) - np.searchsorted(keys[order], keys[order])
    return places


class Rounder:
    """Its masks and other arrays are by detail, in the order of `Program.details`."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.program = relaxation, (program := relaxation.program)
        details, rivals, parts = program.details, program.rivals, relaxation.parts
        self.gated = program.gates[:, details].T.tocsr()
        # A detail with no rival is a group by itself.
        has_rival = rivals.group[details] >= 0
        self.group = np.where(has_rival, rivals.group[details], len(rivals.most) + np.arange(len(details)))
        self.most = np.r_[rivals.most, np.ones(len(details))][self.group]
        # A source only says who may sell to a zone. The relaxation keeps no value for it, so its sales speak for it.
        is_priced = np.isin(parts.rows, np.flatnonzero(program.sizes @ (program.role < ColumnRole.MONEY)))
        is_weighed = abs(parts.priced[:, details][np.flatnonzero(is_priced)]).sum(axis=0) > 0
        is_weighed |= np.isin(details, parts.inlets.switch)
        self.is_source = (program.role[details] == ColumnRole.ASSIGNMENT) | np.isin(details, parts.bundling.gate)
        self.is_source |= ~is_weighed
        self._feeders = np.flatnonzero((program.outputs >= 0) & (program.product >= 0))
        entries = program.matrix.tocoo()
        is_carrier = (program.outputs >= 0) & (program.product < 0) & (self.gated.sum(axis=0) > 0)
        is_lane = np.zeros(len(program.row_role), bool)
        is_lane[program.outputs[is_carrier]] = True
        on_lane = is_lane[entries.row]
        lanes = sparse.csr_array((entries.data[on_lane], (entries.row[on_lane], entries.col[on_lane])), entries.shape)
        # A band gates only its weight, but stands for all the goods on its lane.
        self.carried = (self.gated + (self.gated @ lanes.maximum(0).T) @ -lanes.minimum(0)).sign().tocsr()
        allows = (program.row_role == RowRole.LINK) | (program.row_role == RowRole.LIMIT)
        self._counts = np.flatnonzero(program.ceiling[details] > 1)
        self._rooms = (-program.matrix[:, details[self._counts]].minimum(0)).multiply(allows[:, None]).tocoo()

    def free(self, design: Branch) -> Range:
        """The limits that the design leaves the details."""
        lower, upper = self.relaxation.bounds(design)
        return Range(lower[self.program.details], upper[self.program.details])

    def use(self, flows: Floats) -> Floats:
        """How much a plan uses each detail, from 0 to 1."""
        program = self.program
        loads = self.gated @ (flows * program.cost_scale)
        totals = np.bincount(self.group, loads)[self.group]
        shares = np.minimum(loads * self.most / np.maximum(totals, 1e-300), 1)
        return np.where(self.is_source, shares, np.where(self.carried @ flows > 0, np.minimum(flows[program.details], 1), 0))

    def _needed(self, flows: Floats) -> Mask:
        """Marks the details that the largest feeder of some node needs, so that no node is cut off."""
        feeders = self._feeders[flows[self._feeders] > 0]
        is_largest = np.zeros(len(flows))
        is_largest[feeders[ranks(self.program.outputs[feeders], flows[feeders]) == 0]] = 1
        is_largest[self.program.role == ColumnRole.SALE] = (flows > 0.5 * self.program.ceiling)[self.program.role == ColumnRole.SALE]
        return self.carried @ is_largest > 0

    def narrowed(self, limits: Range, flows: Floats, doubt: float, keeps_options: bool) -> Range:
        """Decides the details whose use is within `doubt` of 0 or 1. At a doubt of 1, that is all of them.

        If it `keeps_options`, those that are in no doubt at all stay free, to make up for the others.
        """
        (lower, upper), use = limits, self.use(flows) * (limits.upper > 0)
        loads = self.gated @ (flows * self.program.cost_scale)
        is_top = (ranks(self.group, np.where(upper > 0, use + lower + 1e-6 * loads / (1 + loads), -1)) < self.most) & (upper > 0)
        together = np.bincount(self.group, use)[self.group]
        is_needed = self._needed(flows) | self.is_source
        is_wanted = is_top & (is_needed | (together >= min(doubt, Rounding.likely)))
        is_on = is_wanted & (use >= 1 - doubt)
        is_off = ~is_wanted & (use <= doubt)
        if keeps_options:
            is_off &= use > Rounding.trace
            is_on &= ~self.is_source | (use < 1 - Rounding.trace)
        lower = np.where(is_on, np.maximum(lower, 1), lower)
        is_off |= np.bincount(self.group, lower > 0)[self.group] >= self.most
        return Range(lower, np.where(is_off & (lower == 0), 0.0, upper))

    def restricted(self, branch: Branch, limits: Range) -> Branch:
        """Returns the branch with these limits on its details. A switch that is on anyway needs no tolls."""
        other, parts = branch.copy(), self.relaxation.parts
        other.details, other.prices = limits, branch.prices.copy()
        other.prices[parts.inlet_rows] *= limits.lower[np.searchsorted(self.program.details, parts.inlets.switch)] == 0
        return other

    def whole(self, limits: Range, flows: Floats) -> Floats:
        """Each detail's value once all are decided. A count is the least that has room for the flows."""
        values, rooms = limits.lower.copy(), self._rooms
        if len(self._counts):
            rest = self.program.matrix @ np.where(np.isin(np.arange(len(flows)), self.program.details[self._counts]), 0, flows)
            needs = np.zeros(len(self._counts))
            np.maximum.at(needs, rooms.col, (rest - self.program.row_upper)[rooms.row] / rooms.data)
            values[self._counts] = np.maximum(values[self._counts], np.ceil(needs - 1e-6))
        return np.minimum(values, np.minimum(limits.upper, self.program.ceiling[self.program.details]))
