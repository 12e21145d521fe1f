"""Packs single-sourced zones of one product into their sites, by simulated annealing.

The best designs have next to no spare capacity, and there SCIP can search for minutes without finding any packing.
"""

from dataclasses import replace

import numpy as np

from entrepot.program.arrays import NOTHING, Floats, Indices, RowRole
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.kernels.compiling import compiled
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.bounds.propagation import tightened_upper
from entrepot.solving.engines.linear import Solved
from entrepot.solving.engines.linearisations import tangent_lines
from entrepot.solving.tuning import Annealing, Work


@compiled
def _anneal(
    costs: Floats, sizes: Floats, options: Indices, room: Floats, site_of: Indices, best: Indices, members: Indices,
    counts: Indices, slots: Indices, penalties: Floats, temperatures: Floats, raising: float, easing: float,
) -> float:  # fmt: skip
    """Shifts and swaps zones. Each site's penalty for overload rises while it is overloaded. Gives the best cost."""
    np.random.seed(0)
    cost, least, overloaded = 0.0, np.inf, 0
    for zone, site in enumerate(site_of):
        members[site, counts[site]], slots[zone] = zone, counts[site]
        counts[site], room[site], cost = counts[site] + 1, room[site] - sizes[zone], cost + costs[zone, site]
    for left in room:
        overloaded += left < 0
    for temperature in temperatures:
        was_feasible = False
        for zone in range(len(site_of)):
            if overloaded == 0:
                was_feasible = True
                if cost < least:
                    least = cost
                    for each in range(len(site_of)):
                        best[each] = site_of[each]
            # The best options are drawn most often, and one draw past the members stands for no swap.
            old, new = site_of[zone], options[zone, int(np.random.random() ** 2 * options.shape[1])]
            slot = int(np.random.random() * (1.25 * counts[new] + 1))
            other = members[new, slot] if slot < counts[new] else -1
            moved = sizes[zone] - (sizes[other] if other >= 0 else 0.0)
            change = (
                costs[zone, new] - costs[zone, old] + (costs[other, old] - costs[other, new] if other >= 0 else 0.0)
            )
            overload = penalties[old] * (min(room[old], 0) - min(room[old] + moved, 0))
            overload += penalties[new] * (min(room[new], 0) - min(room[new] - moved, 0))
            if old == new or not change + overload < -temperature * np.log(np.random.random()):
                continue
            overloaded -= int(room[old] < 0) + int(room[new] < 0)
            room[old], room[new], cost, site_of[zone] = room[old] + moved, room[new] - moved, cost + change, new
            overloaded += int(room[old] < 0) + int(room[new] < 0)
            if other < 0:
                slot, other = counts[new], members[old, counts[old] - 1]
                counts[old], counts[new] = counts[old] - 1, counts[new] + 1
            else:
                site_of[other] = old
            members[old, slots[zone]], slots[other] = other, slots[zone]
            members[new, slot], slots[zone] = zone, slot
        for site in range(len(room)):
            penalties[site] *= easing if was_feasible else raising if room[site] < 0 else easing**0.02
    return least


def packed(relaxation: Relaxation, design: Branch, split: Floats) -> Solved | None:
    """Gives each zone of the plan `split` one site, ignoring limits upstream. None unless each is one fixed sale."""
    program, parts, pools = relaxation.program, relaxation.parts, relaxation.structure.pools
    (lower, upper), points = relaxation.bounds(design), split[program.curves.argument]
    prices = np.where(relaxation.roles == RowRole.TAX, relaxation.clipped(design.prices), 0.0)
    case = relaxation.case(design, points <= NOTHING, tangent_lines(program, points)[0])
    margins = relaxation.margins(case, prices)[: relaxation.sale_count]
    live = np.flatnonzero(np.isfinite(margins))
    gates, rows = program.gates[parts.order[live]][:, program.assignments], pools.first_row[live]
    is_fixed = relaxation.required.sum(axis=1) >= (1 - 1e-9) * relaxation.pricing.size[relaxation.demands]
    is_plain = np.all(np.diff(gates.indptr) == 1) and len(np.unique(gates.indices)) == len(live) > 0
    if not (is_plain and np.isin(rows, relaxation.demands[is_fixed]).all()):
        return None
    (_, zone), (used, site) = (np.unique(keys, return_inverse=True) for keys in (rows, relaxation.sale_pool[live]))
    costs, sizes, places = np.full((zone.max() + 1, len(used)), np.inf), np.zeros(zone.max() + 1), parts.order[live]
    costs[zone, site], sizes[zone] = -margins[live] * pools.size[live], pools.size[live]
    room = (1 + 1e-10) * tightened_upper(replace(program, lower=lower, upper=upper))[parts.pooling.columns[used]]
    shares, position = np.full(costs.shape, -1.0), np.zeros(costs.shape, np.int64)
    shares[zone, site], position[zone, site] = split[places], np.arange(len(live))
    # Options are ranked with the prices on capacity, which show how far a zone may be pushed.
    charged = np.full(costs.shape, np.inf)
    charged[zone, site] = -relaxation.margins(case, relaxation.clipped(design.prices))[live] * pools.size[live]
    options = np.ascontiguousarray(np.argsort(charged, axis=1, kind="stable")[:, : Annealing.options])
    with np.errstate(invalid="ignore"):
        regrets = np.diff(np.take_along_axis(charged, options[:, :2], axis=1), axis=1)
    regrets = regrets[np.isfinite(regrets) & (regrets > 0)]
    regret, (zones, sites) = float(np.median(regrets)) if len(regrets) else 1.0, costs.shape
    temperatures = regret * np.geomspace(*Annealing.temperatures, Annealing.sweeps)
    best, lists = np.zeros(zones, np.int64), (np.zeros(shape, np.int64) for shape in ((sites, zones), sites, zones))
    state = shares.argmax(axis=1), best, *lists, np.full(sites, regret / sizes.mean())
    relaxation.work += Work.annealing_move * zones * len(temperatures)
    if _anneal(costs, sizes, options, room, *state, temperatures, Annealing.raising, Annealing.easing) == np.inf:
        return Solved(is_finished=False)
    values, chosen = split.copy(), position[np.arange(zones), best]
    values[program.assignments] = values[places] = 0
    values[program.assignments[gates.indices[chosen]]] = 1
    values[places[chosen]] = program.implied_upper[places[chosen]]
    return Solved(values)
