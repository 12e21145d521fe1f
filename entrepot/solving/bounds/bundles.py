"""Groups the sales that a site makes to a zone only if it is one of the zone's sources.

Where an equation ties the sales to their assignment, the site makes all of them or none, and the prices of the zone's
demands already charge it for the zone. Where a sale is optional, a site could take only the products that suit it. So
the rule "at most k sources" gets a price of its own, a fee, which a site pays once for selling the zone anything.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from entrepot.program.arrays import ColumnRole, Floats, Indices, Mask, Program, RowRole, first_in_rows


class Bundling(NamedTuple):
    """The bundles. There is a fee for each limit on sources and each policy, since a market has one policy at most."""

    # By sale in a bundle:
    sales: Indices
    bundle: Indices
    is_optional: Mask
    # By bundle, in the order of their sites:
    site: Indices
    gate: Indices
    fee: Indices  # or -1
    # By fee:
    most: Floats  # the sources allowed
    policy: Indices  # the column without which none of its sales is made, or -1


def _tied_assignments(program: Program, by_row: sparse.csr_array) -> Indices:
    """By column: the assignment that an equation makes it the whole of, or -1."""
    is_tie = (program.row_role == RowRole.SOURCING) & (program.row_lower == 0) & (program.row_upper == 0)
    ties = by_row[np.flatnonzero(is_tie & (np.diff(by_row.indptr) == 2))]
    ties.sort_indices()
    (first, second), (first_amount, second_amount) = ties.indices.reshape(-1, 2).T, ties.data.reshape(-1, 2).T
    is_swapped = program.is_integer[first]
    sale, assignment = np.where(is_swapped, [second, first], [first, second])
    amount = -np.where(is_swapped, first_amount / second_amount, second_amount / first_amount)
    is_whole = np.isclose(amount, program.ceiling[sale], rtol=1e-12, atol=0)
    assigned = np.full(len(program.role), -1)
    assigned[sale] = np.where(is_whole & program.is_integer[assignment], assignment, -1)
    return assigned


def _first_gates(program: Program, sales: Indices, among: Indices) -> Indices:
    return np.r_[among, -1][first_in_rows(program.gates[sales][:, among]).column]


def find_bundles(program: Program, by_row: sparse.csr_array, sales: Indices, owner: Indices) -> Bundling:
    """Bundles the pooled `sales`. `owner` gives each column's site."""
    rivals, width = program.rivals, len(program.role)
    tied = _tied_assignments(program, by_row)[sales]
    gate = np.where(tied >= 0, tied, _first_gates(program, sales, np.flatnonzero(rivals.group >= 0)))
    sales, gate, is_optional = sales[gate >= 0], gate[gate >= 0], tied[gate >= 0] < 0
    policy = _first_gates(program, sales, np.flatnonzero(program.role == ColumnRole.POLICY))
    order = np.lexsort((policy, gate, owner[sales]))
    sales, is_optional, keys = sales[order], is_optional[order], np.c_[owner[sales], gate, policy][order]
    is_first = np.any(np.diff(keys, axis=0, prepend=-2) != 0, axis=1)
    bundle, (site, gate, policy) = np.cumsum(is_first) - 1, keys[is_first].T
    sizes, has_optional = np.bincount(bundle), np.bincount(bundle, is_optional) > 0

    # A gate with bundles at several sites would be counted once for each.
    gate_sites = np.bincount(np.unique(gate * width + site) // width, minlength=width)
    can_pay = (rivals.group[gate] >= 0) & (gate_sites[gate] == 1)
    fee_keys = rivals.group[gate] * (width + 1) + policy + 1
    fees = np.unique(fee_keys[can_pay & has_optional & (sizes > 1)])
    fee = np.where(can_pay & np.isin(fee_keys, fees), np.searchsorted(fees, fee_keys), -1)

    is_member = (fee[bundle] >= 0) | ~is_optional
    is_kept = (fee >= 0) | (np.bincount(bundle, is_member) > 1)
    is_member &= is_kept[bundle]
    group, fee_policy = np.divmod(fees, width + 1)
    return Bundling(
        sales[is_member], (np.cumsum(is_kept) - 1)[bundle[is_member]], is_optional[is_member],
        site[is_kept], gate[is_kept], fee[is_kept], rivals.most[group], fee_policy - 1,
    )  # fmt: skip


def fee_rows(bundling: Bundling, width: int) -> sparse.csr_array:
    """The fees' rows: bundles sold - most * policy <= 0. The kernels count the bundles."""
    rows = np.flatnonzero(bundling.policy >= 0)
    return sparse.csr_array((-bundling.most[rows], (rows, bundling.policy[rows])), (len(bundling.most), width))
