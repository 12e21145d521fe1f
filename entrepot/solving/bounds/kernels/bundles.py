"""Limits on sources in the bound: a site pays a zone's fee once, and sells it all of its fixed demands or none.

Moving margin between the sales of one bundle, or charging them its fee, changes no such plan's value, as long as no
optional sale gains by it. So any way of doing it leaves the bound valid. It is done here so that the site's pools agree
on which bundles they want.
"""

import numpy as np

from entrepot.program.arrays import Floats
from entrepot.solving.bounds.kernels.compiling import inlined, inner
from entrepot.solving.bounds.kernels.layout import HOPELESS, Bundles, Case, Scratch, Structure
from entrepot.solving.bounds.kernels.pools import cost_of, cost_with_lots

# Keeps a share for pools with no overhead to cover.
_LEAST_OVERHEAD = 1e-12
# The share of bundles left. Stopping early costs a little of the bound, and none of its validity.
_WORTH_ANOTHER_PASS = 0.97


@inlined
def _tangent(structure: Structure, case: Case, prices: Floats, scratch: Scratch, pool: int, is_last: bool) -> None:
    """Sets the pool's marginal cost at its volume and, on the last pass, the rest of its cost for each unit."""
    pools = structure.pools
    price, paid = cost_of(pools, case, prices, scratch, pool)
    sold, a, marginal, overhead = min(scratch.volume[pool], case.most[pool]), price * pools.a[pool], 0.0, 0.0
    if sold > 0 and 0 < a < -HOPELESS and case.least[pool] == 0:
        cost, volume = cost_with_lots(pools, case, scratch, pool, sold, a, paid)
        if volume < case.most[pool]:
            marginal = max(pools.b[pool] * a * volume ** (pools.b[pool] - 1) - paid, 0)
        if is_last:
            overhead = (cost - cost_with_lots(pools, case, scratch, pool, 0.0, a, paid)[0]) / sold - marginal
    if is_last and sold > 0:
        # The inlet that it last took is only a guess, so it may share the margin out but not rule a bundle out.
        marginal, overhead = marginal + scratch.inlet_rate[pool], overhead + scratch.inlet_toll[pool] / sold
    scratch.marginal[pool], scratch.overhead[pool] = marginal, max(overhead, _LEAST_OVERHEAD)


@inlined
def _share_out(bundles: Bundles, scratch: Scratch, bundle: int) -> None:
    """Gives each sale its pool's marginal cost, and a share of the surplus by overhead, up to the sale's cap.

    The pools then break even together. What a cap holds back goes to the other sales, which raises their `rate`.
    """
    sales, caps, marginal, overhead = bundles.sales, scratch.caps, scratch.marginal, scratch.overhead
    first, last = sales.starts[bundle], sales.starts[bundle + 1]
    rate, level, paying, before = -np.inf, -np.inf, 1.0, int(np.int64(last)) + 1
    while True:
        surplus, overheads, uncapped = scratch.bundle_margin[bundle], 0.0, 0
        for entry in range(first, last):
            pool = bundles.pools[entry]
            if caps[entry] > 0 and caps[entry] > marginal[pool] + overhead[pool] * rate:
                surplus -= sales.amounts[entry] * marginal[pool]
                overheads, uncapped = overheads + sales.amounts[entry] * overhead[pool], uncapped + 1
            else:
                surplus -= sales.amounts[entry] * caps[entry]
        if not 0 < uncapped < before:
            break
        rate, level, paying, before = surplus / overheads, rate, overheads, uncapped
        if bundles.fee_row[bundle] < 0:
            break
    for entry in range(first, last):
        pool, sale = bundles.pools[entry], sales.items[entry]
        scratch.margin[sale] = min(marginal[pool] + overhead[pool] * rate, caps[entry] if caps[entry] > 0 else -1.0)
        if bundles.fee_row[bundle] >= 0:
            pays = caps[entry] > marginal[pool] + overhead[pool] * level
            scratch.fee_share[sale] = overhead[pool] / paying if pays else 0.0


@inner
def share_margins(structure: Structure, case: Case, prices: Floats, scratch: Scratch, site: int) -> None:
    """Changes the margins of a site's bundled sales. An optional sale's own margin becomes its cap."""
    pools, bundles, sales, caps = structure.pools, structure.bundles, structure.bundles.sales, scratch.caps
    margin, totals, live, volume = scratch.margin, scratch.bundle_margin, scratch.live_bundles, scratch.volume
    first_pool, last_pool, none = pools.site_starts[site], pools.site_starts[site + 1], len(totals) - 1
    for bundle in range(bundles.site_starts[site], bundles.site_starts[site + 1]):
        totals[bundle] = -prices[bundles.fee_row[bundle]] if bundles.fee_row[bundle] >= 0 else 0.0
    for pool in range(first_pool, last_pool):
        volume[pool], is_usable = 0, case.most[pool] > 0
        for sale in range(pools.starts[pool], pools.lot_starts[pool]):
            if bundles.of_sale[sale] != none:
                if bundles.optional_entry[sale] >= 0:
                    caps[bundles.optional_entry[sale]] = margin[sale] = max(margin[sale], 0.0) if is_usable else 0.0
                totals[bundles.of_sale[sale]] += margin[sale] * pools.size[sale]
                margin[sale] = -1
            elif margin[sale] > 0:
                volume[pool] += pools.size[sale]
    count = 0
    for bundle in range(bundles.site_starts[site], bundles.site_starts[site + 1]):
        if totals[bundle] > 0:
            live[count], count = bundle, count + 1
            for entry in range(sales.starts[bundle], sales.starts[bundle + 1]):
                volume[bundles.pools[entry]] += sales.amounts[entry] * (caps[entry] > 0)
    # A bundle that cannot pay the marginal costs of all the bundles together is in no best set.
    before = 2 * count
    while 0 < count < _WORTH_ANOTHER_PASS * before:
        for pool in range(first_pool, last_pool):
            _tangent(structure, case, prices, scratch, pool, False)
        before, count = count, 0
        for position in range(before):
            bundle, cost = live[position], 0.0
            for entry in range(sales.starts[bundle], sales.starts[bundle + 1]):
                cost += sales.amounts[entry] * min(scratch.marginal[bundles.pools[entry]], caps[entry])
            if totals[bundle] > cost:
                live[count], count = bundle, count + 1
            else:
                for entry in range(sales.starts[bundle], sales.starts[bundle + 1]):
                    volume[bundles.pools[entry]] -= sales.amounts[entry] * (caps[entry] > 0)
    for pool in range(first_pool, last_pool if count else first_pool):
        _tangent(structure, case, prices, scratch, pool, True)
    for position in range(count):
        _share_out(bundles, scratch, live[position])
