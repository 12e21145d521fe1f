"""The inner loops of the Lagrangian relaxation, compiled. `lagrangian.py` says what they compute."""

from typing import NamedTuple

import numpy as np
from numba import njit

from entrepot.program.arrays import Floats, Indices, Mask

# NumPy's error model has no test for division by zero, whose exits would keep reference counts in the inner loops.
compiled = njit(cache=True, nogil=True, error_model="numpy")
inlined = njit(cache=True, nogil=True, error_model="numpy", forceinline=True)

UNREACHED = -1e10
# A node that improves more often than this lies on a circle that pays, and would improve for ever.
_MOST_REVISIONS = 12


class Lists(NamedTuple):
    """List i is items[starts[i]:starts[i + 1]], with the same slice of amounts."""

    starts: Indices
    items: Indices
    amounts: Floats


class Structure(NamedTuple):
    """Columns are renumbered: first the sales by outlet, then the feeders by node, then the rest."""

    priced: Lists  # by column: its entries in the priced rows
    takes: Lists  # by column: what it takes from nodes
    users: Lists  # by node: the feeders that take from it
    choices: Lists  # by choice: the design columns that it sets to 1
    choice_starts: Indices  # by site or market
    feeder_starts: Indices  # by node, upstream first
    sale_starts: Indices  # by node
    late_feeders: Indices  # those that take from a node after their own
    loose: Indices  # columns that feed no node and are in no choice
    feeds: Indices
    yields: Floats
    owner: Indices
    implied_upper: Floats
    curve_node: Indices  # by node: the node that supplies its concave stock, or -1
    curve_shape: Floats  # by node: a, b, and the slope that the feeder already pays


class Case(NamedTuple):
    gains: Floats
    offset: float
    lower: Floats
    upper: Floats
    is_allowed: Mask  # by choice
    row_lower: Floats
    row_upper: Floats


class Scratch(NamedTuple):
    margin: Floats  # by column
    credit: Floats  # by column: what its being 1 lets other columns earn
    values: Floats
    potential: Floats  # by node: minus the least landed cost
    source: Indices  # by node: its cheapest feeder
    need: Floats
    activity: Floats
    choice_values: Floats


@inlined
def _total(lists: Lists, index: int, weights: Floats) -> float:
    total = 0.0
    for entry in range(lists.starts[index], lists.starts[index + 1]):
        total += lists.amounts[entry] * weights[lists.items[entry]]
    return total


@inlined
def _spread(lists: Lists, index: int, amount: float, into: Floats) -> None:
    for entry in range(lists.starts[index], lists.starts[index + 1]):
        into[lists.items[entry]] += amount * lists.amounts[entry]


@compiled
def shortest_paths(structure: Structure, case: Case, prices: Floats, scratch: Scratch) -> bool:
    """Finds each node's least landed cost. False if a circle that pays kept them from settling."""
    takes, priced, users, feeds, yields = (
        structure.takes,
        structure.priced,
        structure.users,
        structure.feeds,
        structure.yields,
    )
    margin, potential, source, upper, gains = scratch.margin, scratch.potential, scratch.source, case.upper, case.gains
    starts, count = structure.feeder_starts, len(potential)
    potential[:] = UNREACHED
    for node in range(count):
        best, best_column = UNREACHED, -1
        for column in range(starts[node], starts[node + 1]):
            if upper[column] > 0:
                margin[column] = gains[column] - _total(priced, column, prices)
                offer = (margin[column] + _total(takes, column, potential)) / yields[column]
                if offer > best:
                    best, best_column = offer, column
        potential[node], source[node] = best, best_column
    queue, is_queued, revisions = np.empty(count + 1, np.int64), np.zeros(count, np.bool_), np.zeros(count, np.int64)
    head, tail, is_settled, columns = 0, 0, True, structure.late_feeders
    while True:
        for column in columns:
            if upper[column] > 0:
                node = feeds[column]
                offer = (margin[column] + _total(takes, column, potential)) / yields[column]
                if offer <= potential[node] + 1e-13 * abs(offer):
                    continue
                if revisions[node] == _MOST_REVISIONS:
                    is_settled = False
                    continue
                potential[node], source[node] = offer, column
                if not is_queued[node]:
                    is_queued[node], queue[tail], tail = True, node, (tail + 1) % (count + 1)
                    revisions[node] += 1
        if head == tail:
            return is_settled
        node, head = queue[head], (head + 1) % (count + 1)
        is_queued[node] = False
        columns = users.items[users.starts[node] : users.starts[node + 1]]


@compiled
def _sell(structure: Structure, case: Case, prices: Floats, scratch: Scratch) -> None:
    """Each outlet takes the sales that pay. Under a concave cost, the best set is a prefix by margin per unit."""
    takes, priced, most, starts = structure.takes, structure.priced, structure.implied_upper, structure.sale_starts
    potential, values, upper, gains = scratch.potential, scratch.values, case.upper, case.gains
    longest = np.max(starts[1:] - starts[:-1]) if len(potential) else 0
    columns, rates, sizes = np.empty(longest, np.int64), np.empty(longest), np.empty(longest)
    for node in range(len(potential)):
        feeder = structure.feeder_starts[node]
        if starts[node] == starts[node + 1] or upper[feeder] == 0:
            continue
        count, gain, volume = 0, 0.0, 0.0
        for column in range(starts[node], starts[node + 1]):
            if upper[column] > 0:
                margin = gains[column] - _total(priced, column, prices) + _total(takes, column, potential)
                # Written always and kept by counting, since a branch here is mispredicted half the time.
                columns[count], rates[count] = column, margin
                count += margin > 0
        for position in range(count):
            column = columns[position]
            per_unit = takes.amounts[takes.starts[column]] / structure.yields[feeder]
            gain, volume = gain + rates[position] * most[column], volume + most[column] * per_unit
            rates[position], sizes[position] = rates[position] / per_unit, most[column] * per_unit
        if count and structure.curve_node[node] >= 0:
            a, b, paid = structure.curve_shape[node]
            unit_cost = -potential[structure.curve_node[node]]
            count, gain = _best_prefix(columns, rates, sizes, count, volume, unit_cost * a, b, unit_cost * paid)
        for position in range(count):
            values[columns[position]] = most[columns[position]]
        scratch.credit[structure.owner[feeder]] += gain


@compiled
def _best_prefix(
    columns: Indices, rates: Floats, sizes: Floats, count: int, volume: float, a: float, b: float, paid: float
) -> tuple[int, float]:
    # A sale that cannot pay the marginal cost of all the sales together is in no best set.
    while True:
        least, kept, volume, gain, top = a * b * volume ** (b - 1) - paid, 0, 0.0, 0.0, 0.0
        for position in range(count):
            rate, size = rates[position], sizes[position]
            columns[kept], rates[kept], sizes[kept] = columns[position], rate, size
            pays = rate > least
            kept, volume, gain, top = (
                kept + pays,
                volume + size * pays,
                gain + (rate + paid) * size * pays,
                max(top, rate),
            )
        # Nor does any set pay if the whole gain, at the best rate, would not.
        if kept == 0 or gain <= a * (gain / (top + paid)) ** b:
            return 0, 0.0
        if kept > 0.8 * count:
            break
        count = kept
    stride = 1
    while stride < kept // 12:
        stride = 3 * stride + 1
    while stride:  # Shell's sort: the lists are short, and it needs no memory
        for position in range(stride, kept):
            column, rate, size, slot = columns[position], rates[position], sizes[position], position
            while slot >= stride and rates[slot - stride] < rate:
                columns[slot], rates[slot], sizes[slot] = (
                    columns[slot - stride],
                    rates[slot - stride],
                    sizes[slot - stride],
                )
                slot -= stride
            columns[slot], rates[slot], sizes[slot] = column, rate, size
        stride //= 3

    best_count, best, average = 0, 0.0, 0.0
    for position in range(kept - 1, -1, -1):
        # The average cost of a longer prefix is lower, so it rules most shorter ones out with no power taken.
        if gain - average * volume > best:
            average = a * volume ** (b - 1)
            if gain - average * volume > best:
                best_count, best = position + 1, gain - average * volume
        gain, volume = gain - (rates[position] + paid) * sizes[position], volume - sizes[position]
    return best_count, best


@compiled
def _choose(structure: Structure, case: Case, prices: Floats, scratch: Scratch, is_settled: bool) -> float:
    """Each site and market makes its best choice. Gives what the columns earn in all."""
    credit, values, owner, choices = scratch.credit, scratch.values, structure.owner, structure.choices
    total = 0.0
    if not is_settled:
        for column in range(structure.feeder_starts[0], structure.feeder_starts[-1]):
            if case.upper[column] > 0:
                left = scratch.margin[column] + _total(structure.takes, column, scratch.potential)
                left -= structure.yields[column] * scratch.potential[structure.feeds[column]]
                if left > 1e-13 * abs(structure.yields[column] * scratch.potential[structure.feeds[column]]):
                    values[column] = structure.implied_upper[column]
                    credit[owner[column]] += left * values[column]
    for column in structure.loose:
        margin = case.gains[column] - _total(structure.priced, column, prices)
        total += margin * case.lower[column]
        if margin > 0 and case.upper[column] > case.lower[column]:
            values[column] = structure.implied_upper[column]
            credit[owner[column]] += margin * values[column]
        else:
            values[column] = case.lower[column]
    for column in choices.items:
        scratch.margin[column] = np.nan
    for group in range(len(structure.choice_starts) - 1):
        best, best_choice = -np.inf, -1
        for choice in range(structure.choice_starts[group], structure.choice_starts[group + 1]):
            value = 0.0 if case.is_allowed[choice] else -np.inf
            for column in choices.items[choices.starts[choice] : choices.starts[choice + 1]]:
                if np.isnan(scratch.margin[column]):
                    scratch.margin[column] = (
                        credit[column] + case.gains[column] - _total(structure.priced, column, prices)
                    )
                value += scratch.margin[column]
            scratch.choice_values[choice] = value
            if value > best:
                best, best_choice = value, choice
        total += best
        if best_choice >= 0:
            _spread(choices, best_choice, 1.0, values)
    # The last place stands for "no owner", which is always open.
    values[-1] = 1
    return total + credit[-1]


@compiled
def _trace(structure: Structure, scratch: Scratch) -> None:
    """Follows the chosen sales back along the cheapest feeders, and adds up the priced rows."""
    takes, values, need, source, owner = structure.takes, scratch.values, scratch.need, scratch.source, structure.owner
    need[:] = 0
    for column in range(len(values) - 1):
        if values[column] > 0:
            if values[owner[column]] == 0:
                values[column] = 0
            elif column < structure.feeder_starts[0]:
                _spread(takes, column, values[column], need)
    for node in range(len(need)):
        if need[node] > 0 and structure.curve_node[node] >= 0:
            a, b, paid = structure.curve_shape[node]
            volume = need[node] / structure.yields[structure.feeder_starts[node]]
            need[structure.curve_node[node]] += max(a * volume**b - paid * volume, 0)
    # Downstream first. A late feeder passes its need to a node already seen, which takes another pass.
    for _ in range(_MOST_REVISIONS):
        is_done = True
        for node in range(len(need) - 1, -1, -1):
            if need[node] > 0 and source[node] >= 0:
                amount, need[node], is_done = need[node] / structure.yields[source[node]], 0, False
                values[source[node]] += amount
                _spread(takes, source[node], amount, need)
        if is_done:
            break
    scratch.activity[:] = 0
    for column in range(len(values) - 1):
        if values[column] > 0:
            _spread(structure.priced, column, values[column], scratch.activity)


@compiled
def evaluate(structure: Structure, case: Case, prices: Floats, scratch: Scratch) -> float:
    """The bound that these prices prove. The plan that earns it is left in `scratch`."""
    scratch.values[:] = 0
    scratch.credit[structure.feeder_starts[-1] :] = 0
    is_settled = shortest_paths(structure, case, prices, scratch)
    _sell(structure, case, prices, scratch)
    bound = case.offset + _choose(structure, case, prices, scratch, is_settled)
    _trace(structure, scratch)
    for row in range(len(prices)):
        if prices[row] != 0:
            bound += prices[row] * (case.row_upper[row] if prices[row] > 0 else case.row_lower[row])
    return bound
