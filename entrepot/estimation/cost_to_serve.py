"""Traces every cost to the sales that it serves. Goods are pooled at each stop, so each carries the pool's mean cost.

Stock and transfers can go round in circles, so the pools' unit costs come from a linear system, not from a join.
"""

import numpy as np
import polars as pl
from polars import col

from entrepot.database import Database
from entrepot.schema.results import COST_CATEGORIES

INPUTS = ("kpi.cost_entries", "kpi.demand_served", "kpi.goods_links")


def trace(database: Database) -> pl.DataFrame:
    from scipy import sparse
    from scipy.sparse.csgraph import breadth_first_order
    from scipy.sparse.linalg import splu

    # Pool 0 takes what serves no sale; a sale is a pool with no season, named after its zone.
    database.execute(
        """create or replace temp table pools as
        select pool, row_number() over (order by pool) as number
        from (select source as pool from kpi.goods_links union select target from kpi.goods_links)"""
    )
    pools = database.sql("select pool.stop, pool.place as zone, pool.product, number from pools order by number").pl()
    links = database.sql(
        """select sources.number as source, targets.number as target, quantity from kpi.goods_links
        inner join pools as sources on source = sources.pool inner join pools as targets on target = targets.pool"""
    ).pl()
    entries = database.sql(
        "select coalesce(number, 0) as number, category, amount from kpi.cost_entries left join pools using (pool)"
    ).pl()
    size, sales = pools.height + 1, pools.filter(stop="sale")
    source, target, quantity = (part.to_numpy() for part in links)
    costs = np.zeros((size, len(COST_CATEGORIES)))
    categories = entries["category"].cast(pl.Enum(list(COST_CATEGORIES))).to_physical().to_numpy()
    np.add.at(costs, (entries["number"].to_numpy(), categories), entries["amount"].to_numpy())

    ends = sales["number"].to_numpy()
    upstream = sparse.csr_array(
        (np.ones(len(source) + len(ends)), (np.r_[target, 0 * ends], np.r_[source, ends])), (size, size)
    )
    serves = np.zeros(size, bool)
    serves[breadth_first_order(upstream, 0, return_predecessors=False)] = True
    shares = quantity / np.bincount(source, quantity, size)[source] * serves[source]
    passed_on = sparse.csc_array((shares, (target, source)), (size, size))
    totals = splu((sparse.eye_array(size, format="csc") - passed_on).tocsc(), permc_spec="MMD_AT_PLUS_A").solve(costs)

    idle = totals[0] + totals[~serves].sum(axis=0)
    amounts = pl.DataFrame(np.vstack([totals[ends], idle]), list(COST_CATEGORIES), orient="row")
    keys = pl.concat([sales.select("zone", "product"), sales.select("zone", "product").clear(1)])
    sold = database.sql(
        "select zone, product, sum(quantity) as quantity, sum(revenue) as revenue from kpi.demand_served group by all"
    )
    rows = keys.hstack(amounts).join(sold.pl(), on=["zone", "product"], how="left", maintain_order="left")
    rows = rows.with_columns(col("quantity", "revenue").fill_null(0), cost=pl.sum_horizontal(*COST_CATEGORIES))
    return rows.filter(col("zone").is_not_null() | (col("cost") != 0)).with_columns(margin=col("revenue") - col("cost"))
