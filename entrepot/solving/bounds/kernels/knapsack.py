"""Opens enough capacity for the demand, in whole sites: a covering knapsack over the choices.

The rows that this keeps follow from priced ones, but only for fractional sites. Without it, the prices of all capacity
and all demand would have to move together to make up for the last site.
"""

import numpy as np

from entrepot.solving.bounds.kernels.compiling import inner
from entrepot.solving.bounds.kernels.layout import Choices, Scratch
from entrepot.solving.bounds.kernels.pools import sort_best_first

# Past this many steps, a table of rounded capacities stands in for the exact search.
_MOST_STEPS = 1000
CELLS = 1024  # of that table; each site's capacity is rounded up by less than one


@inner
def _cheapest_cover(choices: Choices, scratch: Scratch, count: int, short: float) -> tuple[float, bool]:
    """Depth-first search over the sorted upgrades, one to a site (Horowitz and Sahni). Gives if it was exhaustive."""
    upgrades, rates, sizes = scratch.upgrades, scratch.upgrade_rates, scratch.upgrade_sizes
    path, picks = scratch.path, scratch.picks
    best, loss, depth, position, steps = np.inf, 0.0, 0, 0, 0
    while steps < _MOST_STEPS:
        least, left, ahead = loss, short, position
        while left > 0 and ahead < count and least < best:
            least, left, ahead = least - rates[ahead] * min(sizes[ahead], left), left - sizes[ahead], ahead + 1
        steps += 1 + ahead - position
        if left <= 0 and least < best:
            while short > 0 and position < count:
                is_free = True
                for earlier in range(depth):
                    is_free &= choices.group[upgrades[path[earlier]]] != choices.group[upgrades[position]]
                if is_free:
                    path[depth], depth = position, depth + 1
                    loss, short = loss - rates[position] * sizes[position], short - sizes[position]
                position += 1
            if short <= 0 and loss < best:
                best, picks[-1] = loss, depth
                for earlier in range(depth):
                    picks[earlier] = upgrades[path[earlier]]
        if depth == 0:
            return best, True
        depth -= 1
        position = path[depth] + 1
        loss, short = loss + rates[position - 1] * sizes[position - 1], short + sizes[position - 1]
    return best, False


@inner
def _by_table(choices: Choices, scratch: Scratch, count: int, short: float, price: float, spare: float) -> float:
    """Dynamic programming, with capacities rounded up. Upgrades that lose over `spare` at the `price` are left out."""
    table, stages, per_cell = scratch.table, 0, short / (CELLS - 1)
    # Sorted by choice, a site's upgrades stand together. The rates now hold the order, and `path` the table's rows.
    for position in range(count):
        scratch.upgrade_rates[position] = -np.float64(scratch.upgrades[position])
    sort_best_first(scratch.upgrades, scratch.upgrade_rates, scratch.upgrade_sizes, 0, count)
    for cell in range(CELLS):
        table[0, cell] = np.inf if cell else 0.0
    last_group = -1
    for position in range(count):
        choice, size = scratch.upgrades[position], scratch.upgrade_sizes[position]
        loss, cells = -scratch.choice_values[choice], min(int(np.ceil(size / per_cell)), CELLS)
        scratch.path[position] = 0
        if loss - price * size <= spare:
            is_new = choices.group[choice] != last_group
            stages, last_group = stages + is_new, choices.group[choice]
            before, after, scratch.path[position] = table[stages - 1], table[stages], stages
            kept = before if is_new else after
            for cell in range(np.uint64(cells)):
                after[cell] = loss if loss < kept[cell] else kept[cell]
            shifted, kept, after = before[: CELLS - cells], kept[cells:], after[cells:]
            for cell in range(len(after)):
                after[cell] = shifted[cell] + loss if shifted[cell] + loss < kept[cell] else kept[cell]
    cell, stage, picked = CELLS - 1, stages, 0
    for position in range(count - 1, -1, -1):
        if 0 < scratch.path[position] <= stage and table[scratch.path[position], cell] < np.inf:
            own, choice = scratch.path[position], scratch.upgrades[position]
            rest = max(cell - int(np.ceil(scratch.upgrade_sizes[position] / per_cell)), 0)
            if cell and table[own - 1, rest] - scratch.choice_values[choice] == table[own, cell]:
                scratch.picks[picked], picked, cell, stage = choice, picked + 1, rest, own - 1
    scratch.picks[-1] = picked
    return table[stages, CELLS - 1]


@inner
def cover(choices: Choices, scratch: Scratch, row: int) -> float:
    """Changes `scratch.chosen` so that it meets this cover, and gives what that loses at least."""
    weights, values, chosen, starts = choices.covers[row], scratch.choice_values, scratch.chosen, choices.starts
    short, count = choices.least_covers[row], 0
    for group in range(len(chosen)):
        most = weights[chosen[group]]
        for choice in range(starts[group], starts[group + 1]):
            more = weights[choice] - weights[chosen[group]]
            if more > 0 and values[choice] > -np.inf:
                if choices.cover_of[group] == row:
                    scratch.upgrades[count], scratch.upgrade_sizes[count] = choice, more
                    scratch.upgrade_rates[count], count = values[choice] / more, count + 1
                else:
                    most = max(most, weights[choice])  # it is another cover's to decide, so it counts in full
        short -= most
    if short <= 0:
        return 0.0
    sort_best_first(scratch.upgrades, scratch.upgrade_rates, scratch.upgrade_sizes, 0, count)
    price, left = 0.0, short
    for position in range(count):
        if left > 0:
            price, left = -scratch.upgrade_rates[position], left - scratch.upgrade_sizes[position]
    scratch.picks[-1] = 0
    loss, is_exact = _cheapest_cover(choices, scratch, count, short)
    if is_exact and loss == np.inf:
        return np.inf
    # At that price on the cover, each site chooses alone again. This bounds the knapsack, and each choice in it.
    priced_loss = price * short
    for group in range(len(chosen)):
        if choices.cover_of[group] == row:
            best, base = 0.0, weights[chosen[group]]
            for choice in range(starts[group], starts[group + 1]):
                best = max(best, values[choice] + price * (weights[choice] - base))
            priced_loss -= best
    if not is_exact:
        rounded = _by_table(choices, scratch, count, short, price, (loss - priced_loss) * (1 + 1e-9))
        loss = max(min(rounded, loss), priced_loss)
    for group in range(len(chosen)):
        if choices.cover_of[group] == row:
            best, base, scratch.is_covering[group] = 0.0, weights[chosen[group]], True
            for choice in range(starts[group], starts[group + 1]):
                values[choice] += price * (weights[choice] - base)
                best = max(best, values[choice])
            for choice in range(starts[group], starts[group + 1]):
                values[choice] = min(values[choice] - best + loss - priced_loss, 0)
    for position in range(scratch.picks[-1]):
        chosen[choices.group[scratch.picks[position]]] = scratch.picks[position]
    return loss
