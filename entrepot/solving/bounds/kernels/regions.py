"""Shortest paths for the goods of each region, which pay that region's tolls at the hubs that they pass through."""

import numpy as np

from entrepot.program.arrays import Floats, Indices
from entrepot.solving.bounds.kernels.compiling import inner
from entrepot.solving.bounds.kernels.layout import HOPELESS, Scratch, Structure, clear, total
from entrepot.solving.bounds.kernels.paths import ROUNDING, trace_back

_MOST_SWEEPS = 20


@inner
def _sweep(structure: Structure, scratch: Scratch, count: int, potential: Floats, source: Indices) -> bool:
    """Raises the potentials, net of `scratch.tolls`, by the shortlisted feeders. False if they go on rising."""
    network = structure.network
    for _ in range(_MOST_SWEEPS):
        is_settled = True
        for position in range(count):
            column = scratch.shortlist[position]
            node = network.feeds[column]
            offer = (scratch.margin[column] + total(network.takes, column, potential)) / network.yields[column]
            if offer - scratch.tolls[node] > potential[node] + ROUNDING * abs(offer) and offer > HOPELESS:
                potential[node], source[node], is_settled = offer - scratch.tolls[node], column, False
        if is_settled:
            return True
    return False


@inner
def _set_tolls(structure: Structure, prices: Floats, scratch: Scratch, first: int, last: int) -> None:
    """Sets the toll at each hub's node to the highest among these regions."""
    pools, regions = structure.pools, structure.regions
    for hub, pool in enumerate(regions.hubs):
        toll = 0.0
        for region in range(first, last):
            toll = max(toll, prices[regions.first_row + hub * len(scratch.region_potentials) + region])
        scratch.tolls[pools.node[pool]] = toll / pools.node_share[pool]


@inner
def region_paths(structure: Structure, gains: Floats, prices: Floats, scratch: Scratch, is_settled: bool) -> None:
    """Finds each region's potentials, as a hub's own sales see them, starting from the paths with no tolls."""
    network, potential, lowest = structure.network, scratch.potential, scratch.lowest_potentials
    count, shortlisted = len(scratch.region_potentials), 0
    # The paths at hand, under the highest tolls, cost no less than any region's best. So they rule most feeders out.
    _set_tolls(structure, prices, scratch, 0, count)
    for node in range(len(potential)):
        lowest[node] = -np.inf if scratch.source[node] >= 0 and potential[node] > HOPELESS else potential[node]
        scratch.shortlist[shortlisted] = max(scratch.source[node], 0)
        shortlisted += lowest[node] == -np.inf
    is_settled = is_settled and _sweep(structure, scratch, shortlisted, lowest, scratch.region_sources[0])
    for node in range(len(potential)):
        is_settled &= lowest[node] > -np.inf
    shortlisted = 0
    for node in range(len(potential) if is_settled else 0):
        least = lowest[node] + scratch.tolls[node]
        for column in range(network.feeder_starts[node], network.feeder_starts[node + 1]):
            if gains[column] > -np.inf:
                offer = (scratch.margin[column] + total(network.takes, column, potential)) / network.yields[column]
                if offer >= least - ROUNDING * abs(least) or column == scratch.source[node]:
                    scratch.shortlist[shortlisted], shortlisted = column, shortlisted + 1
    for region in range(count):
        own, source = scratch.region_potentials[region], scratch.region_sources[region]
        _set_tolls(structure, prices, scratch, region, region + 1)
        for node in range(len(potential)):
            own[node], source[node] = lowest[node], scratch.source[node]
        # Potentials with no tolls are always valid, if weak.
        is_found = is_settled and _sweep(structure, scratch, shortlisted, own, source)
        for node in range(len(potential)):
            scratch.passing_potentials[region, node] = own[node] if is_found else potential[node]
            own[node] = own[node] + scratch.tolls[node] if is_found else potential[node]
            source[node] = source[node] if is_found else scratch.source[node]


@inner
def trace_regions(structure: Structure, scratch: Scratch) -> None:
    """Meets each region's needs by its own paths, and counts what passes through each hub."""
    pools, regions, count = structure.pools, structure.regions, len(scratch.region_potentials)
    for region in range(count):
        need = scratch.region_needs[region]
        for hub, pool in enumerate(regions.hubs):
            own_sales = need[pools.node[pool]] / pools.node_share[pool]
            scratch.activity[regions.first_row + hub * count + region] -= (
                scratch.values[regions.columns[hub]] + own_sales
            )
        passing = scratch.passing_needs[region]
        for node in range(len(need) if len(structure.inlets.feeder) else 0):
            need[node], passing[node] = need[node] + passing[node], 0
        trace_back(structure.network, need, scratch.region_sources[region], scratch.values)
        for hub in range(len(regions.hubs)):
            scratch.activity[regions.first_row + hub * count + region] += scratch.values[regions.columns[hub]]
        clear(need, 0)
