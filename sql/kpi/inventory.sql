with moved as (
    select
        balances.site,
        balances.product,
        balances.season,
        balances.delivered + if(sites.kind = 'dc', balances.transferred, 0) as throughput,
        balances.closing_stock
    from kpi.balances as balances
    inner join model.sites as sites using (site)
)
select
    moved.site,
    moved.product,
    moved.season,
    moved.throughput,
    coalesce(curves.a * pow(greatest(moved.throughput, 0), curves.b), 0) as cycle_safety_stock,
    moved.closing_stock as seasonal_stock,
    moved.closing_stock + coalesce(curves.peak_factor, 1) * cycle_safety_stock as peak_stock
from moved
left join model.stock_curves as curves using (site, product)
where moved.throughput != 0 or moved.closing_stock != 0
order by moved.site, moved.product, moved.season
