"""Bounds what can flow beyond demand, where recipes have by-products or goods may be thrown away.

With no disposal the bound is exact: all that is made is sold or used, and by-products follow from it. With disposal,
nothing limits a plan but its reasons, so each reason is counted: a minimum, a by-product that is worth its parent, and
a surplus that is built into something else to be rid of it. A check warns of a plan that reaches the bound.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from entrepot.database import Database

INPUTS = ("model.components", "model.surplus_causes", "model.yields")
# A round follows one more by-product down a chain. Where they form a cycle, each round would only inflate the bound.
_MOST_ROUNDS = 4
# So that a plan which does all that it has a reason to is still clear of the bound, and of its warning.
_HEADROOM = 2.0
Floats = NDArray[np.float64]


class _Steps:
    """A table of recipes, as the `most` and the `least` of each item for a unit of each parent."""

    def __init__(self, database: Database, table: str, item: str, products: pl.Series) -> None:
        query = f"select product, {item}, max(quantity), min(quantity) from {table} group by all order by all"
        parents, items, most, least = database.sql(query).pl()
        self.parent, self.item = (one.cast(pl.Enum(products)).to_physical().to_numpy() for one in (parents, items))
        self.most, self.least, self.count = most.to_numpy(), least.to_numpy(), len(products)

    def matrix(self, amounts: Floats) -> sparse.csc_array:
        """By parent and item."""
        return sparse.csc_array((amounts, (self.parent, self.item)), (self.count, self.count))


def bound(database: Database) -> pl.DataFrame:
    """Return each product's `quantity`: how much more of it can flow than demand needs."""
    causes = database.sql("from model.surplus_causes order by product").pl()
    if causes.is_empty():
        return causes.select("product", quantity="demanded")
    is_discardable = causes["is_discardable"].to_numpy()
    demanded, forced, padding = (causes[name].to_numpy() for name in ("demanded", "forced", "padding"))
    uses = _Steps(database, "model.components", "component", causes["product"])
    gives = _Steps(database, "model.yields", "by_product", causes["product"])
    identity, yields = sparse.eye_array(uses.count, format="csc"), gives.matrix(gives.most)
    explode = splu((identity - uses.matrix(uses.most).T).tocsc()).solve
    absorbs = uses.matrix(is_discardable[uses.parent] / uses.least)
    build_up = splu((identity - absorbs).tocsc()).solve
    # For each by-product of a parent: how much of it the parent itself takes, at any depth.
    own_use = explode(identity[:, gives.parent].toarray())[gives.item, np.arange(len(gives.item))]

    asked, pulled, absorbed = demanded + is_discardable * (forced + padding), 0 * demanded, 0 * demanded
    for _ in range(np.clip(len(set(gives.item)), 1, _MOST_ROUNDS)):
        needed = explode(asked + pulled)
        # Nothing is made for the by-product that it uses itself, or to use up the one that it yields.
        wanted = (needed[gives.item] - own_use * needed[gives.parent]) / gives.least
        np.maximum.at(pulled, gives.parent, wanted * is_discardable[gives.parent])
        made = explode(asked + pulled + absorbed)
        surplus = absorbs @ (forced + pulled + made @ yields) - made * (absorbs * yields).sum(axis=1)
        absorbed = build_up(np.maximum(surplus, 0))
    headroom = np.where(is_discardable, _HEADROOM, 1.0)
    made = headroom * explode(asked + pulled + absorbed)
    beyond = made + headroom * (made @ yields) - explode(demanded)
    return causes.select("product", quantity=pl.Series(np.where(beyond > 1e-9 * made, beyond, 0.0)).round_sig_figs(9))
