with awaited as (
    select
        flows.destination as site, flows.product, flows.season,
        fsum(flows.quantity * flows.days / seasons.days) as units
    from kpi.flows as flows
    inner join model.seasons as seasons using (season)
    where flows.kind != 'delivery'
    group by flows.destination, flows.product, flows.season
),
moved as (
    select
        balances.site,
        balances.product,
        balances.season,
        balances.delivered + if(sites.kind = 'dc', balances.transferred, 0) as throughput,
        balances.closing_stock,
        coalesce(awaited.units, 0) as in_transit
    from kpi.balances as balances
    inner join model.sites as sites using (site)
    left join awaited using (site, product, season)
)
select
    moved.site,
    moved.product,
    moved.season,
    moved.throughput,
    coalesce(curves.lead_time_cover * moved.in_transit, 0) as lead_time_stock,
    coalesce(curves.a * pow(greatest(moved.throughput, 0), curves.b), 0) + lead_time_stock as cycle_safety_stock,
    moved.closing_stock as seasonal_stock,
    moved.closing_stock + coalesce(curves.peak_factor, 1) * cycle_safety_stock as peak_stock
from moved
left join model.stock_curves as curves using (site, product)
where moved.throughput != 0 or moved.closing_stock != 0 or lead_time_stock != 0
order by moved.site, moved.product, moved.season
