"""Cuts: rows that every plan keeps, but the relaxation's average plan may break. They are priced like others."""

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Program, RowRole
from entrepot.solving.bounds.decomposition import Cuts, joined
from entrepot.solving.bounds.propagation import tightened_upper
from entrepot.solving.bounds.subproblem import Subproblem
from entrepot.solving.tuning import Cutting


def origin_ties(program: Program, columns: Indices) -> Cuts:
    """Cuts that hold each transfer to what its two ends can pass, and to 0 if its origin is closed.

    The origin's capacity says that of its transfers only together, so a sliver of a plant could fill a whole DC.
    """
    gates = program.gates[columns].tocoo()
    is_origin = (gates.col != program.owner[columns[gates.row]]) & (program.role[gates.col] == ColumnRole.SITE)
    flows, origins = columns[gates.row[is_origin]], gates.col[is_origin]
    most, rows = tightened_upper(program)[flows], np.arange(len(flows))
    entries = np.r_[np.ones(len(flows)), -most], (np.r_[rows, rows], np.r_[flows, origins])
    matrix = sparse.csr_array(entries, (len(flows), len(program.role)))
    return Cuts(matrix, np.full(len(flows), np.inf), Cutting.tie_scale * program.cost_scale[flows], most)


def _usage(subproblem: Subproblem) -> sparse.csr_array:
    """How much of each row a unit of each pool's throughput uses, directly or through a node's only feeder."""
    parts, network = subproblem.parts, subproblem.structure.network
    starts, takes = network.feeder_starts.astype(int), network.takes
    nodes = np.flatnonzero((np.diff(starts) == 1) & np.isinf(network.ceiling))
    shape = len(network.ceiling), len(parts.order)
    taken = sparse.csc_array((takes.amounts, takes.items, takes.starts), shape)[:, parts.place[parts.pooling.columns]]
    feeders = subproblem.program.matrix[:, parts.order[starts[nodes]]] @ sparse.diags_array(
        1 / network.yields[starts[nodes]]
    )
    return (subproblem.program.matrix[:, parts.pooling.columns] + feeders @ taken.tocsr()[nodes]).tocsr()


def _capacities(subproblem: Subproblem, row: sparse.csr_array, side: float) -> tuple[Indices, Floats] | None:
    """If this row is one site's capacity, returns that site's layouts and the most capacity that each allows."""
    program, (chosen, decided, starts, _) = subproblem.program, subproblem.parts.enumeration
    givers = row.indices[row.data < 0]
    if side != 0 or not len(givers) or not np.isin(givers, program.design).all():
        return None
    given = -np.minimum(row[:, program.design].toarray()[0], 0)
    group = program.groups[given > 0][0]
    ways, layouts = chosen[starts[group] : starts[group + 1]], program.role[program.design] == ColumnRole.LAYOUT
    room, layouts = ways @ given, np.flatnonzero(layouts & (program.groups == group))
    has = ways[:, layouts].toarray()
    if np.any(given[decided[[starts[group]]].toarray()[0] == 0] > 0) or np.any(room[~has.any(axis=1)] > 0):
        return None
    most = (has * room[:, None]).max(axis=0, initial=0)
    return (program.design[layouts[most > 0]], most[most > 0]) if most.any() else None


def full_site_stock(subproblem: Subproblem) -> Cuts:
    """Cuts that charge a single-sourced zone at least its share of the stock of a site full of zones like it.

    That is Jensen's inequality. Without it, two sites would each serve both their zones half of the time, and hold the
    stock of one.
    """
    program, parts, bundles = subproblem.program, subproblem.parts, subproblem.structure.bundles
    pools, by_row, usage = subproblem.structure.pools, program.matrix.tocsr(), _usage(subproblem)
    values, taxes = np.full(len(pools.a), -1), subproblem.roles == RowRole.TAX
    values[parts.pooling.of_curves] = program.curves.value
    # What a unit of stock costs at least, after tax. A cut's price moves a share of that from the curve to the cut.
    relief = np.where(taxes, np.nan_to_num(subproblem.pricing.lowest), 0) @ parts.priced
    costs = np.where(values >= 0, np.maximum(-program.objective + np.minimum(relief, 0), 0)[values], 0.0)
    shape = len(bundles.sales.starts) - 1, len(pools.a)
    # The cut counts a whole bundle by its first sale, so it leaves out those with optional sales.
    is_whole = np.repeat(bundles.fee_row[:-1] < 0, np.diff(bundles.sales.starts))
    volumes = sparse.csr_array((bundles.sales.amounts * is_whole, bundles.pools, bundles.sales.starts), shape).tocsc()
    volumes.eliminate_zeros()
    firsts = bundles.sales.items[bundles.sales.starts[:-1]]
    sales, whole = parts.order[firsts], pools.size[firsts] * parts.unit[firsts]
    cuts, is_free = [], (costs > 0) & (np.diff(volumes.indptr) > 0)
    for row in np.flatnonzero((program.row_role == RowRole.LIMIT) & (np.diff(usage.indptr) > 1)):
        used = usage[[row]]
        is_own = is_free[used.indices] & (used.data > 0)
        own, rates = used.indices[is_own], used.data[is_own]
        if len(own) < 2 or (found := _capacities(subproblem, by_row[[row]], program.row_upper[row])) is None:
            continue
        (layouts, rooms), is_free[own] = found, False
        served = np.unique(volumes[:, own].indices)
        sold = volumes[:, own].tocsr()[served].toarray()
        loads = sold @ rates
        # By layout and zone: the stock cost for each unit of capacity.
        full = sold * (rooms[:, None] / loads)[:, :, None]
        per_load = (costs[own] * pools.a[own] * full ** pools.b[own]).sum(axis=2) / rooms[:, None]
        highest = per_load[np.argmin(rooms)]
        allowances = (highest - per_load).max(axis=1) * rooms
        amounts = np.r_[(1 - 1e-9) * highest * loads / whole[served], -costs[own], -allowances]
        entries = amounts, (np.zeros(len(amounts), int), np.r_[sales[served], values[own], layouts])
        size = np.array([highest.max() * rooms.min()])
        matrix = sparse.csr_array(entries, (1, len(program.role)))
        cuts.append(Cuts(matrix, np.array([1 - 1e-6]), np.array([Cutting.stock_scale]), size))
    return joined(len(program.role), *cuts)
