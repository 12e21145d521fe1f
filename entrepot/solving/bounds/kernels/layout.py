"""The arrays that the kernels work on. Columns are renumbered: sales by pool, then feeders by node, then the rest."""

from typing import NamedTuple

import numpy as np

from entrepot.program.arrays import Floats, Indices, Mask
from entrepot.solving.bounds.kernels.compiling import inlined

# The potential of a node that no goods reach. It only has to outweigh every margin.
UNREACHED = -1e30
HOPELESS = 1e-9 * UNREACHED  # below this, some part of a product comes from such a node


class Lists(NamedTuple):
    """List i is items[starts[i]:starts[i + 1]], with the same slice of amounts."""

    starts: Indices
    items: Indices
    amounts: Floats


class Network(NamedTuple):
    """A node is a balance row, or a curve. Its feeders are the columns that add to it."""

    priced: Lists  # by column: its entries in the priced rows, but for those in `Pools`
    takes: Lists  # by column: what it takes from nodes, but for a sale's own pool
    users: Lists  # by node: the feeders that take from it
    feeder_starts: Indices  # by node, upstream first
    late_feeders: Indices  # those that take from a node after their own
    feeds: Indices  # by column
    yields: Floats  # by column
    ceiling: Floats  # by node: the highest potential, which is 0 where more than is needed may come in


class Pools(NamedTuple):
    """A pool is the throughput that some sales share, or a curve's argument, or both. Sales count in its units."""

    starts: Indices  # by pool: its first sale
    lot_starts: Indices  # by pool: where its lots begin, which are listed as its last sales but take no goods
    site_starts: Indices  # by owner: its first pool
    owner: Indices
    node: Indices  # that its sales take from
    node_share: Floats  # what a unit takes from it
    is_plain: Mask  # its sales have no entries in `Network`
    curve_node: Indices  # that supplies the curve's value, or -1
    a: Floats
    b: Floats
    toll_row: Indices  # the priced row that keeps the argument within the volume paid for, or -1
    size: Floats  # by sale: its largest volume
    # By sale: its first two entries in the priced rows, per unit of volume. A list of any length is much slower.
    first_row: Indices
    first_amount: Floats
    second_row: Indices
    second_amount: Floats


class Bundles(NamedTuple):
    """A bundle is the sales that a site makes to a zone only as one of its sources. See `bounds/bundles.py`."""

    site_starts: Indices  # by owner of pools: its first bundle
    sales: Lists  # by bundle, with their sizes
    pools: Indices  # beside sales.items
    of_sale: Indices  # the number of bundles, for a sale in none
    optional_entry: Indices  # by sale: its place in `sales` if it is optional, or -1
    fee_row: Indices  # by bundle, and one more: its priced row, or -1


class Choices(NamedTuple):
    """A choice is one way to set up a site or a market."""

    columns: Lists  # by choice: the design columns that it sets to 1
    starts: Indices  # by site or market
    group: Indices  # by choice: its site or market
    covers: Floats  # by cover and choice
    least_covers: Floats
    cover_of: Indices  # by site or market: the cover whose knapsack decides it, or -1
    loose: Indices  # the columns that are no sale, feed no node and are in no choice
    owner: Indices  # by column: the design column without which it is 0, or the number of columns
    implied_upper: Floats  # by column


class Regions(NamedTuple):
    """`bounds/regions.py` says what they are for. Each hub has a lot and a priced row for each region."""

    hubs: Indices  # pools
    columns: Indices  # their throughputs
    first_row: int
    of_sale: Indices


class PoolInlets(NamedTuple):
    """`bounds/inlets.py` says what they are for."""

    starts: Indices  # by pool: its first inlet
    column: Indices  # by pool: its throughput
    share: Floats  # by pool: what a unit takes from the node that its inlets feed
    feeder: Indices
    band: Indices  # or -1
    band_share: Floats  # of the band, for a unit of the feeder
    rows: Indices  # two priced rows for each inlet, or -1


class Structure(NamedTuple):
    network: Network
    pools: Pools
    bundles: Bundles
    choices: Choices
    regions: Regions
    inlets: PoolInlets


class Case(NamedTuple):
    """The kernels' inputs that differ from branch to branch."""

    gains: Floats  # by column, and per unit of volume for a sale; -inf where it is shut
    offset: float
    loose_lower: Floats
    is_allowed: Mask  # by choice
    row_lower: Floats
    row_upper: Floats
    least: Floats  # by pool: the range of its volume
    most: Floats
    most_height: Floats  # its curve at `most`
    slope: Floats  # what a unit of its argument takes from its curve's node


class Scratch(NamedTuple):
    margin: Floats  # by column
    credit: Floats  # by design column: what its being 1 lets other columns earn
    values: Floats  # by column, but for the sales
    potential: Floats  # by node: minus the least landed cost
    source: Indices  # by node: its cheapest feeder
    need: Floats  # by node
    queue: Indices
    revisions: Indices  # by node
    activity: Floats  # by priced row
    choice_values: Floats  # against the best of its site or market
    # By pool, from its first sale's place on: its sales, with those that it makes first; their margins and volumes.
    sold: Indices
    rates: Floats
    sizes: Floats
    cut: Floats  # by pool: a margin that was enough to fill it
    sold_count: Indices  # by pool
    volume: Floats  # by pool: what its curve is paid for
    marginal: Floats  # by pool
    overhead: Floats  # by pool
    bundle_margin: Floats
    live_bundles: Indices
    caps: Floats  # beside Bundles.sales.items: the most margin that the sale may be given
    fee_share: Floats  # by sale, if there are fees: how much of its bundle a unit of volume counts as
    landed: Floats  # by region
    tolls: Floats  # by node
    lowest_potentials: Floats  # by node, over the regions
    shortlist: Indices  # of feeders
    region_potentials: Floats  # by region and node, as are the next four
    region_sources: Indices
    region_needs: Floats
    passing_potentials: Floats  # net of the node's own toll
    passing_needs: Floats  # those that pay it
    inlet: Indices  # by pool: the one that its sales come by, or -1
    inlet_rate: Floats  # by pool: the detour of the last inlet that it took, for a unit
    inlet_toll: Floats
    # Of the pool in hand:
    paying: Indices  # its sales with a margin
    paying_margins: Floats
    promises: Floats  # by inlet
    detours: Floats  # by inlet and region
    is_served: Mask  # by region
    by_region: Floats
    chosen: Indices  # by site or market
    is_covering: Mask  # by site or market: a knapsack has decided it
    upgrades: Indices  # the choices that would add to a cover, with their value for each unit added
    upgrade_rates: Floats
    upgrade_sizes: Floats
    path: Indices
    table: Floats
    picks: Indices  # the best upgrades, with their count last


@inlined
def total(lists: Lists, index: int, weights: Floats) -> float:
    found = 0.0
    for entry in range(lists.starts[index], lists.starts[index + 1]):
        found += lists.amounts[entry] * weights[lists.items[entry]]
    return found


@inlined
def clear(array: Floats, first: int) -> None:
    for position in range(np.uint64(first), np.uint64(len(array))):
        array[position] = 0


@inlined
def spread(lists: Lists, index: int, amount: float, into: Floats) -> None:
    for entry in range(lists.starts[index], lists.starts[index + 1]):
        into[lists.items[entry]] += amount * lists.amounts[entry]
