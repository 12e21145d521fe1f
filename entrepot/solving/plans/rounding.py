"""Rounds a design's details to suit some flows: a zone's sources, the lanes that are used, their bands and trucks.

Flows may break a detail's rules, at a fine. The details are set so that their own costs and those fines are least. That
reads only the program's rows and gates, so it needs no rule for any one feature.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import NOTHING, ColumnRole, Floats, Indices, Mask, Program, Range, RowRole
from entrepot.solving.tuning import Rounding


class Fines(NamedTuple):
    """What flows pay for breaking the details' rules, as multiples of the usual prices."""

    gates: Floats  # by detail: for passing it while it is 0
    rules: Floats  # by rule


class Rounded(NamedTuple):
    whole: Floats  # by detail
    flows: Floats  # the plan with these details
    is_open: Mask  # by detail: its carrier, if it has one, takes its lane's weight
    is_passed: Mask  # by detail: it is 0, and something flows that it gates
    is_broken: Mask  # by rule


def taken_before(keys: Indices, scores: Floats, sizes: Floats) -> Floats:
    """For each item, the total size of those of its key that have a higher score."""
    order, before = np.lexsort((-scores, keys)), np.zeros(len(keys))
    totals = np.cumsum(sizes[order]) - sizes[order]
    before[order] = totals - totals[np.searchsorted(keys[order], keys[order])]
    return before


class Rounder:
    """A *rule* is a one-sided row on details and flows, turned so that it has an upper side. A *quota* has no flows.

    A *carrier* is a gated column that holds no goods, as a band's weight does. Those of one lane stand in for each
    other, so each is judged with the lane's whole weight.
    """

    def __init__(self, program: Program) -> None:
        self.program, details = program, program.details
        is_detail = program.role >= ColumnRole.ASSIGNMENT
        has_detail, has_flow = program.sizes @ is_detail > 0, program.sizes @ ~program.is_integer > 0
        has_upper, has_lower = np.isfinite(program.row_upper), np.isfinite(program.row_lower)
        self.rules = np.flatnonzero(has_detail & has_flow & (has_upper != has_lower))
        self.quotas = np.flatnonzero(has_detail & ~has_flow & has_upper & ~has_lower)
        # An equation leaves a detail no freedom, so a linear program may as well set it.
        self.is_tied = ((has_upper & has_lower) @ program.sizes > 0)[details]
        by_row, self.signs = program.matrix.tocsr(), np.where(has_upper, 1.0, -1.0)[self.rules]
        turned = sparse.diags_array(self.signs) @ by_row[self.rules]
        self.sides = np.where(has_upper, program.row_upper, -program.row_lower)[self.rules]
        self.on_flows = (turned @ sparse.diags_array(1.0 * ~is_detail)).tocsr()
        self.on_details, self._quotas = turned[:, details].tocsr(), by_row[self.quotas]
        # A tax or a penalty makes up for whatever such a rule lacks.
        self.is_paid = (program.sizes @ (program.role == ColumnRole.MONEY) > 0)[self.rules]
        self._entries = (sparse.diags_array(1.0 * ~self.is_paid) @ self.on_details).tocoo()
        self._entries.eliminate_zeros()
        self._shares = self._quotas[:, details].maximum(0).tocoo()
        self.gated = (sparse.diags_array(1.0 * ~program.is_integer) @ program.gates[:, details]).T.tocsr()
        self._is_gate = np.diff(self.gated.indptr) > 0
        self.weights = np.where(program.cost_scale > 0, program.cost_scale, 1.0)
        self.costs = -program.objective[details]

        first = np.r_[self.gated.indices, 0][np.where(self._is_gate, self.gated.indptr[:-1], -1)]
        has_carrier = (np.diff(self.gated.indptr) == 1) & (program.product[first] < 0) & (program.outputs[first] >= 0)
        self.banded, self.carriers = np.flatnonzero(has_carrier), first[has_carrier]
        self._yields = (
            program.matrix[:, self.carriers]
            .multiply((program.row_role == RowRole.BALANCE)[:, None])
            .maximum(0)
            .sum(axis=0)
        )
        # A detail with no carrier is a lane by itself.
        self.lane = np.arange(len(details))
        _, firsts, lanes = np.unique(program.outputs[self.carriers], return_index=True, return_inverse=True)
        self.lane[self.banded] = self.banded[firsts][lanes]

    def _whole_lanes(self, flows: Floats) -> Floats:
        flows, lanes = flows.copy(), self.lane[self.banded]
        flows[self.carriers] = np.bincount(lanes, self._yields * flows[self.carriers])[lanes] / self._yields
        return flows

    def loads(self, flows: Floats) -> Floats:
        """Roughly the money that hangs on what passes each detail."""
        return self.gated @ (self.weights * self._whole_lanes(flows))

    def first_fines(self, flows: Floats, use: Floats) -> Fines:
        """Fines at which a detail is worth its cost if a plan with these flows has it on for half of the time."""
        loads, use = self.loads(flows), np.minimum(np.bincount(self.lane, use)[self.lane], 1)
        costs = np.maximum(self.costs, 0)[self.lane]
        is_used = (use > Rounding.trace) & (loads > 0)
        known = is_used & (costs > 0)
        usual = Rounding.newcomer * np.average(loads[known] / use[known], weights=use[known]) if known.any() else np.inf
        loads = np.where(is_used, loads / np.maximum(use, Rounding.trace), usual)
        rules, entries = np.full(len(self.rules), Rounding.least_rule_fine), self._entries
        prices = self.program.price_scale[self.rules[entries.row]]
        np.maximum.at(
            rules, entries.row, costs[entries.col] / -np.where(entries.data < 0, entries.data, -np.inf) / prices
        )
        return Fines(np.maximum(Rounding.eagerness * costs / loads, Rounding.least_fine), rules)

    def is_excused(self, whole: Floats) -> Mask:
        """Marks the rules that only say, of a detail at 0, what its gate says."""
        entries = self._entries
        is_void = (whole == 0)[entries.col] & self._is_gate[entries.col]
        return (np.bincount(entries.row, ~is_void, len(self.rules)) == 0) & ~self.is_paid

    def rounded(self, flows: Floats, whole: Floats, limits: Range, fines: Fines) -> Rounded:
        """Sets the details anew. Ties go to those that are on in `whole`."""
        program, entries, count = self.program, self._entries, len(whole)
        spread = self._whole_lanes(flows)
        # By entry: how far its rule would be broken with its detail at 0.
        excess = (self.on_flows @ spread + self.on_details @ whole - self.sides)[entries.row]
        excess -= entries.data * whole[entries.col]
        needs, allows = np.zeros(count), entries.data < 0
        np.maximum.at(needs, entries.col[allows], (excess / -entries.data)[allows])
        low = np.clip(np.ceil(needs - 1e-9) - 1, limits.lower, np.maximum(limits.upper - 1, limits.lower))
        loads, rates = (
            self.gated @ (self.weights * spread),
            (fines.rules * program.price_scale[self.rules])[entries.row],
        )

        def cost(values: Floats) -> Floats:
            is_shut = (values == 0) & self._is_gate
            broken = rates * np.maximum(excess + entries.data * values[entries.col], 0)
            return np.where(is_shut, fines.gates * loads, self.costs * values + np.bincount(entries.col, broken, count))

        gains, lanes = cost(low) - cost(low + 1), self.lane[self.banded]
        earned = program.objective[self.carriers]
        gains[self.banded] += earned * spread[self.carriers] - np.bincount(lanes, earned * flows[self.carriers])[lanes]
        scores = np.where(limits.upper > low, gains + 1e-12 * (whole > 0) * program.site_scale, -np.inf)
        is_open = taken_before(self.lane, scores, np.ones(count)) == 0
        whole = self._within_quotas(flows, low, is_open & (scores >= 0), scores, limits.lower)
        spread[self.carriers] *= is_open[self.banded]
        spread[program.details] = whole
        excess = self.on_flows @ spread + self.on_details @ whole - self.sides
        is_passed = (whole == 0) & (self.gated @ (spread > NOTHING) > 0)
        return Rounded(whole, spread, is_open, is_passed, (excess > NOTHING) & ~self.is_excused(whole) & ~self.is_paid)

    def _within_quotas(self, flows: Floats, low: Floats, is_wanted: Mask, scores: Floats, least: Floats) -> Floats:
        """Gives each quota's room to the units that are surely needed, and then to last units by their scores."""
        program, shares, count = self.program, self._shares, len(low)
        fixed = flows.copy()
        fixed[program.details] = least
        room = program.row_upper[self.quotas] - self._quotas @ fixed
        units, scores = np.r_[low - least, is_wanted], np.r_[np.full(count, np.inf), scores]
        live = np.flatnonzero(units[np.r_[shares.col, count + shares.col]] > 0)
        rows, items, sizes = (
            np.r_[part, part + shift][live] for part, shift in ((shares.row, 0), (shares.col, count), (shares.data, 0))
        )
        left = room[rows] - taken_before(rows, scores[items], sizes * units[items])
        np.minimum.at(units, items, np.maximum(np.floor(left / sizes + 1e-6), 0))
        return least + units[:count] + units[count:]
