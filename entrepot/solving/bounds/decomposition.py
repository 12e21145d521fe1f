"""Sorts the program's rows and columns into the parts that the relaxation solves apart."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from entrepot.program.arrays import ColumnRole, Floats, Indices, Program, RowRole
from entrepot.solving.bounds.kernels import Lists, Structure

_PRICED = (RowRole.DEMAND, RowRole.LIMIT, RowRole.CHOICE, RowRole.COUNT, RowRole.LINK, RowRole.TAX)
# Past this many combinations of a layout and options at one site, further options are chosen one by one.
_MOST_CHOICES = 128


@dataclass(frozen=True)
class Parts:
    structure: Structure
    order: Indices  # the program's column at each place
    place: Indices  # the place of each of the program's columns
    rows: Indices  # the program's priced rows; the site_groups follow them
    priced: sparse.csc_array  # in the program's column order
    choices: sparse.csr_array  # choice by design column
    covers: sparse.csr_array  # choice by the design columns that it decides
    slope_entries: Indices  # where in structure.takes each curve's slope stands


def _lists(matrix: sparse.csc_array | sparse.csr_array) -> Lists:
    matrix.sort_indices()
    # Unsigned, which spares the compiled loops a test for negative positions.
    return Lists(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data.astype(float))


def decompose(program: Program) -> Parts:
    width, curves = len(program.role), program.curves
    by_row, is_sale = program.matrix.tocsr(), program.role == ColumnRole.SALE
    rows = np.flatnonzero(np.isin(program.row_role, _PRICED))
    priced = sparse.vstack([by_row[rows], program.site_groups], format="csc")
    balances = by_row[np.flatnonzero(program.row_role == RowRole.BALANCE)]
    is_outlet = _outlets(program, balances)
    slopes = _least_slopes(program, balances, is_outlet)
    numbers = np.arange(len(curves))
    lines = (np.r_[np.ones(len(curves)), -slopes], (np.r_[numbers, numbers], np.r_[curves.value, curves.argument]))
    nodes = sparse.vstack([balances, sparse.csr_array(lines, (len(curves), width))], format="csr")
    rank = _upstream_first(nodes)
    nodes = nodes[np.argsort(rank)].tocsc()
    node_count, entries = nodes.shape[0], nodes.tocoo()

    feeds, yields, outlet = np.full(width, -1), np.ones(width), np.full(width, -1)
    gives = entries.data > 0
    feeds[entries.col[gives]], yields[entries.col[gives]] = entries.row[gives], entries.data[gives]
    sells = is_sale[entries.col] & np.isin(entries.row, rank[: len(is_outlet)][is_outlet])
    outlet[entries.col[sells]] = entries.row[sells]
    order = np.argsort(
        np.where(is_sale, outlet, np.where(feeds >= 0, node_count + feeds, 2 * node_count)), kind="stable"
    )
    place = np.argsort(order)
    taken = (-nodes.minimum(0)).tocsc()[:, order]
    takes = _lists(taken)
    _put_first(takes, outlet[order][: is_sale.sum()])
    is_feeder = feeds[order] >= 0
    latest = np.full(width, -1)
    np.maximum.at(latest, entries.col[~gives], entries.row[~gives])

    curve_nodes = rank[balances.shape[0] + numbers]
    curve_node, curve_shape = np.full(node_count, -1), np.zeros((node_count, 3))
    curve_node[feeds[curves.argument]] = curve_nodes
    curve_shape[feeds[curves.argument]] = np.c_[curves.a, curves.b, slopes]
    on_curve = np.flatnonzero(np.isin(takes.items, curve_nodes))
    slope_entries = on_curve[np.argsort(takes.items[on_curve])][np.argsort(np.argsort(curve_nodes))]

    choices, covers, choice_starts = _choices(program, by_row)
    is_loose = (feeds < 0) & np.isin(program.role, (ColumnRole.FLOW, ColumnRole.OPTION))
    is_loose[program.design[covers.indices]] = False
    owner = np.where(
        np.isin(program.role, (ColumnRole.POLICY, ColumnRole.SITE)) | (program.lower > 0), -1, program.owner
    )
    placed = sparse.csr_array(
        (choices.data, place[program.design[choices.indices]], choices.indptr), (choices.shape[0], width)
    )
    structure = Structure(
        priced=_lists(priced[:, order]),
        takes=takes,
        users=_lists((taken @ sparse.diags_array(is_feeder.astype(float))).tocsr()),
        choices=_lists(placed.copy()),
        choice_starts=choice_starts,
        feeder_starts=is_sale.sum() + np.r_[0, np.cumsum(np.bincount(feeds[feeds >= 0], minlength=node_count))],
        sale_starts=np.r_[0, np.cumsum(np.bincount(outlet[is_sale], minlength=node_count))],
        late_feeders=np.flatnonzero(is_feeder & (latest >= feeds)[order]).astype(np.uint32),
        loose=place[is_loose],
        feeds=feeds[order],
        yields=yields[order],
        owner=np.where(owner >= 0, place[owner], width)[order],
        implied_upper=program.implied_upper[order],
        curve_node=curve_node,
        curve_shape=curve_shape,
    )
    return Parts(structure, order, place, rows, priced, choices, covers, slope_entries)


def _outlets(program: Program, balances: sparse.csr_array) -> np.ndarray:
    """The nodes at sites that sales take from. A sale may take from a lane's node too."""
    is_at_site = balances.maximum(0) @ (program.owner >= 0).astype(float) > 0
    return is_at_site & (balances @ (program.role == ColumnRole.SALE).astype(float) < 0)


def _least_slopes(program: Program, balances: sparse.csr_array, is_outlet: np.ndarray) -> Floats:
    """What a unit that is not a sale adds to a curve at least: the chord from all the sales to the very most."""
    curves = program.curves
    sold = -(balances @ np.where(program.role == ColumnRole.SALE, program.implied_upper, 0.0)) * is_outlet
    fed = balances.maximum(0).tocsc()[:, curves.argument]
    top = program.implied_upper[curves.argument]
    start = np.minimum(sold[fed.indices] / fed.data, top * (1 - 1e-6))
    return (curves.at(top) - curves.at(start)) / (top - start)


def _upstream_first(nodes: sparse.csr_array) -> Indices:
    """Each node's rank. Any order gives the same costs; this one settles most of them in one pass."""
    supplies = nodes.maximum(0) @ -nodes.minimum(0).T
    labels = connected_components(supplies, connection="strong")[1]
    return np.argsort(np.argsort(labels, kind="stable"))


def _put_first(takes: Lists, outlets: Indices) -> None:
    """A sale's first entry is its outlet's."""
    first = takes.starts[: len(outlets)].astype(np.int64)
    second = first[takes.items[first] != outlets] + 1
    for array in (takes.items, takes.amounts):
        array[second - 1], array[second] = array[second], array[second - 1]


def _choices(program: Program, by_row: sparse.csr_array) -> tuple[sparse.csr_array, sparse.csr_array, Indices]:
    """Lists every way to set up each site, and each market."""
    design = program.design
    role, owner = program.role[design], program.owner[design]
    rows = np.flatnonzero(program.row_role == RowRole.CHOICE)
    rules = by_row[rows][:, design].tocsc()
    sizes = np.bincount(rules.indices, minlength=len(rows))
    blocks, covers = [], []
    for group in np.unique(owner):
        members = np.flatnonzero(owner == group)
        own = rules[:, members]
        is_inside = (np.bincount(own.indices, minlength=len(rows)) == sizes) & (sizes > 0)
        matrix = own.tocsr()[np.flatnonzero(is_inside)].toarray()
        lower, upper = program.row_lower[rows[is_inside]] - 1e-9, program.row_upper[rows[is_inside]] + 1e-9
        units, kinds = np.eye(len(members)), role[members]
        ways = units[np.isin(kinds, (ColumnRole.LAYOUT, ColumnRole.POLICY))] + (kinds == ColumnRole.SITE)
        ways, decides = np.vstack([np.zeros(len(members)), ways]), kinds != ColumnRole.OPTION
        for option in np.flatnonzero(kinds == ColumnRole.OPTION):
            if len(ways) <= _MOST_CHOICES:
                more = ways + units[option]
                ways, decides[option] = np.vstack([ways, more[np.all(more @ matrix.T <= upper, axis=1)]]), True
        activity = ways @ matrix.T
        is_valid = np.all((activity >= lower) & (activity <= upper), axis=1)
        # With none valid, the priced rows will show that the program is infeasible.
        ways = ways[is_valid] if is_valid.any() else ways[:1]
        spread = sparse.csr_array(
            (np.ones(len(members)), (np.arange(len(members)), members)), (len(members), len(design))
        )
        blocks.append(sparse.csr_array(ways) @ spread)
        covers.append(sparse.csr_array(np.tile(decides.astype(float), (len(ways), 1))) @ spread)
    starts = np.r_[0, np.cumsum([block.shape[0] for block in blocks])]
    return sparse.vstack(blocks, format="csr"), sparse.vstack(covers, format="csr"), starts
