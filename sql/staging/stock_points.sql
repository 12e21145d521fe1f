-- One row per site, product and past season: the points that the inventory curves are fitted to.
with dated as (
    select
        stock.site,
        stock.date,
        items.product,
        months.season,
        (date_trunc('month', stock.date) - to_months(months.months_in::int))::date as first_day,
        sum(stock.quantity * items.units) as units
    from raw.stock as stock
    inner join staging.season_months as months on month(stock.date) = months.month
    left join staging.items as items on stock.item = items.item
    group by stock.site, stock.date, items.product, months.season, months.months_in
),
snapshots as (
    select site, season, first_day, count(distinct date) as snapshot_count
    from dated
    group by site, season, first_day
),
held as (
    select site, product, season, first_day, sum(units) as total, max(units) as peak_stock
    from dated
    group by site, product, season, first_day
)
select
    held.site,
    coalesce(sites.kind, 'dc') as site_kind,
    held.product,
    held.season,
    held.first_day,
    past.throughput,
    -- Extracts leave out what is not on hand, so a product missing from a site's snapshot had none.
    round(held.total / snapshots.snapshot_count, 9) as mean_stock,
    held.peak_stock,
    snapshots.snapshot_count
from held
inner join snapshots using (site, season, first_day)
inner join staging.past_throughput as past using (site, product, season, first_day)
left join staging.listed_sites as sites on held.site = sites.site
where past.throughput > 0 and held.total > 1e-6 and not is_given('inventory_parameters')
