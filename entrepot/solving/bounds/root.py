"""Bounds the whole program: subgradient steps, then whatever the average plan shows to be lacking."""

import math

import numpy as np

from entrepot.program.arrays import Floats, Indices
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.cuts import full_site_stock, origin_ties
from entrepot.solving.bounds.decomposition import Cuts, joined
from entrepot.solving.bounds.fixing import Fixer
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.bounds.lp_prices import lp_prices
from entrepot.solving.bounds.regions import regions_of
from entrepot.solving.bounds.working_set import WorkingSets
from entrepot.solving.search import Search
from entrepot.solving.tuning import Cutting, Subgradient


def solve_root(search: Search) -> tuple[Relaxation, Branch]:
    relaxation = Relaxation(search)
    root = relaxation.root()
    if search.prices is not None:
        root.prices = relaxation.as_start(relaxation.prices_from(search.prices), root.prices)
    if not Fixer(relaxation).propagate(relaxation, root):
        search.prove(root.bound)
        return relaxation, root
    if search.prices is not None and search.is_hasty:
        relaxation.tighten(root, Subgradient.hasty_iterations)
        search.prove(root.bound)
        return relaxation, root
    relaxation.converge(root, Subgradient.first_step if search.prices is None else Subgradient.warm_step)
    if root.bound > -math.inf and relaxation.overload() > Subgradient.most_overload:
        root = _from_lp(relaxation, root)
    search.prices = np.zeros(len(search.program.row_role))
    search.prices[relaxation.parts.rows] = relaxation.without_fees(root.prices)[: len(relaxation.parts.rows)]
    if root.bound > -math.inf:
        relaxation, root = _strengthened(relaxation, root)
    search.prove(root.bound)
    return relaxation, root


def _from_lp(relaxation: Relaxation, root: Branch) -> Branch:
    if (prices := lp_prices(relaxation, root)) is None:
        return root
    other = Branch(root.lower, root.upper, relaxation.as_start(prices, root.prices))
    if not relaxation.refutes(other, prices):
        relaxation.converge(other)
    return other if other.bound < root.bound else root


def _wanted(plain: Relaxation, root: Branch) -> tuple[Indices | None, Cuts]:
    """Picks the regions and cuts to add: only those that the average plan breaks by enough to repay their time."""
    program, parts, flows, cuts = plain.program, plain.parts, plain.flows(), []
    plain.evaluate(case := plain.case(root), root.prices)
    errors, least = np.zeros(len(parts.pooling.columns)), Cutting.least_error * abs(root.bound)
    errors[parts.pooling.of_curves] = np.maximum(plain.curve_errors(case)[1], 0)
    sold = np.bincount(plain.sale_pool, (flows[parts.order] / parts.unit)[: plain.sale_count], len(errors))
    is_hub = (sold < Cutting.most_own_sales * flows[parts.pooling.columns])[parts.tolled]
    regions = regions_of(program, flows) if errors[parts.tolled] @ is_hub > least else None
    if errors[np.unique(plain.structure.bundles.pools)].sum() > least:
        cuts.append(full_site_stock(plain))
    broken = origin_ties(program, np.flatnonzero(flows > 0))
    if np.maximum(broken.matrix @ flows, 0) @ broken.scale > least:
        unused = np.zeros(len(program.curves), bool)
        near = WorkingSets(plain).nearest(root, case.slope[parts.pooling.of_curves], unused, 0, Cutting.ties_for_a_node)
        ties = origin_ties(program, np.flatnonzero(near | (flows > 0)))
        cuts += [ties] * (len(ties.size) <= Cutting.most_ties)
    return regions, joined(len(program.role), *cuts)


def _strengthened(plain: Relaxation, root: Branch) -> tuple[Relaxation, Branch]:
    regions, cuts = _wanted(plain, root)
    if regions is None and not len(cuts.size):
        return plain, root
    relaxation = Relaxation(plain.search, regions, cuts)
    lots, first = relaxation.parts.lots, relaxation.parts.first_lot_row
    # Each hub's one toll becomes that of all its regions, which proves the same bound.
    prices: Floats = np.insert(root.prices, first, np.zeros(lots.sizes.size + len(cuts.size)))
    tolls = relaxation.structure.pools.toll_row[lots.pools]
    prices[first : first + lots.sizes.size] = prices[tolls].repeat(lots.sizes.shape[1])
    prices[tolls] = 0
    other = Branch(root.lower, root.upper, prices)
    relaxation.converge(other, Cutting.first_step)
    relaxation.work += plain.work
    is_better = other.bound < root.bound - Cutting.least_gain * abs(root.bound)
    return (relaxation, other) if is_better else (plain, root)
