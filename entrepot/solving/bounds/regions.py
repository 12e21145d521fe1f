"""Splits the goods that pass through a site by the region that they are bound for.

A hub's stock is concave in its throughput, so the relaxation would run it full for part of the time, at the low cost of
all the goods there are. But no more than a region's demand can pass through on its way there. So each hub, product and
region gets a toll, which goods for that region pay, and which the hub earns on a lot of that size. This is the
multi-commodity formulation, with a region for a commodity.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Mask, Program, RowRole
from entrepot.solving.tuning import Regions


class Lots(NamedTuple):
    pools: Indices  # the hubs
    sizes: Floats  # by hub and region
    regions: Indices  # by column, for the sales


def regions_of(program: Program, flows: Floats) -> Indices:
    """Gives each sale a region: the site, of the busiest few, that serves most of its demand in these flows."""
    demands = program.matrix.tocsr()[np.flatnonzero(program.row_role == RowRole.DEMAND)].tocoo()
    is_sale = (program.role[demands.col] == ColumnRole.SALE) & (demands.data > 0)
    rows, sales, amounts = demands.row[is_sale], demands.col[is_sale], demands.data[is_sale]
    site = np.maximum(program.owner[sales], 0)
    volumes = np.bincount(site, flows[sales] * program.cost_scale[sales])
    busiest = np.argsort(-volumes, kind="stable")[: Regions.count]
    busiest = busiest[volumes[busiest] >= Regions.least_volume * volumes.max()]
    rank = np.full(len(volumes), -1)
    rank[busiest] = np.arange(len(busiest))
    # A demand that those sites do not serve goes to the nearest of them.
    order = np.lexsort((program.objective[sales] / amounts, np.round(flows[sales] * amounts, 2), rank[site] >= 0))
    of_demand, regions = np.zeros(demands.shape[0], np.int64), np.zeros(len(program.role), np.int64)
    of_demand[rows[order]] = np.maximum(rank[site[order]], 0)
    regions[sales] = of_demand[rows]
    return regions


def conserved(program: Program, nodes: sparse.csc_array, feeds: Indices) -> Mask:
    """For each product, whether a unit stays one unit of it all the way to its sale."""
    entries, product = nodes.tocoo(), program.product
    is_kept = np.ones(product.max(initial=-1) + 1, bool)
    feeders = np.flatnonzero((entries.data > 0) & (product[entries.col] >= 0))
    node_product, node_unit = np.full(nodes.shape[0], -1), np.ones(nodes.shape[0])
    node_product[entries.row[feeders]] = product[entries.col[feeders]]
    node_unit[entries.row[feeders]] = entries.data[feeders]
    is_passed_on = (node_product[entries.row] >= 0) & (feeds[entries.col] >= 0)
    is_same = (product[entries.col] == node_product[entries.row]) & (np.abs(entries.data) == node_unit[entries.row])
    is_kept[node_product[entries.row[is_passed_on & ~is_same]]] = False
    # Nor may a column of the product draw on two of its nodes, or feed a node that is not its own.
    draws = (node_product[entries.row] >= 0) & (entries.data < 0)
    is_end = feeds[entries.col] < 0
    is_twice = np.bincount(entries.col[draws & (is_same | is_end)], minlength=len(product)) > 1
    # Goods that end anywhere but in a sale are bound for no region.
    is_lost = is_end & (program.role[entries.col] != ColumnRole.SALE)
    is_kept[node_product[entries.row[draws & (is_twice[entries.col] | is_lost)]]] = False
    is_kept[product[entries.col[feeders]][~is_same[feeders]]] = False
    return is_kept


def lot_sizes(program: Program, regions: Indices, sales: Indices, sale_products: Indices, unit: Floats) -> Floats:
    """The total demand for each product in each region, in the units of the product's pools."""
    count = int(regions.max(initial=0)) + 1
    demands = program.matrix.tocsr()[np.flatnonzero(program.row_role == RowRole.DEMAND)]
    upper = program.ceiling
    room = program.row_upper[program.row_role == RowRole.DEMAND] - demands.minimum(0) @ np.nan_to_num(upper)
    entries = demands[:, sales].tocoo()
    rows, sale = entries.row[entries.data > 0], entries.col[entries.data > 0]
    keys = sale_products[sale] * count + regions[sales[sale]]
    # A demand's sales share its room, so the one that takes least of it for a unit sets the most volume.
    pairs, pair = np.unique(keys * len(room) + rows, return_inverse=True)
    volumes = np.zeros(len(pairs))
    np.maximum.at(volumes, pair, room[rows] / (entries.data[entries.data > 0] * unit[sales[sale]]))
    is_free = np.bincount(sale, minlength=len(sales)) == 0
    keys = np.r_[pairs // max(len(room), 1), (sale_products * count + regions[sales])[is_free]]
    volumes = np.r_[volumes, (upper / unit)[sales[is_free]]]
    totals = np.bincount(keys[keys >= 0], volumes[keys >= 0], (program.product.max(initial=0) + 1) * count)
    return (1 + 1e-12) * totals.astype(np.float64).reshape(-1, count)
