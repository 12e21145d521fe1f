with installed as (
    select
        offered.site,
        offered.technology,
        offered.season,
        sum(offered.capacity * if(offered.layout = sites.layout, 1, options.share)) as capacity
    from model.capacities as offered
    inner join kpi.sites as sites on offered.site = sites.site
    left join kpi.options as options on offered.site = options.site and offered.option = options.option
    group by offered.site, offered.technology, offered.season
),
loads as (
    select site, product, technology, season, quantity
    from kpi.production
    where technology is not null
    union all
    select
        shares.site,
        shares.product,
        shares.technology,
        shares.season,
        shares.share
        * if(technologies.kind = 'storage', inventory.peak_stock, balances.transferred + balances.delivered) as quantity
    from plan.technology_shares as shares
    inner join model.technologies as technologies using (technology)
    inner join kpi.balances as balances using (site, product, season)
    left join kpi.inventory as inventory using (site, product, season)
),
used as (
    select loads.site, loads.technology, loads.season, sum(loads.quantity * served.usage) as used
    from loads
    inner join model.technology_products as served using (technology, product)
    group by loads.site, loads.technology, loads.season
),
compared as (
    select site, technology, season, coalesce(installed.capacity, 0) as capacity, coalesce(used.used, 0) as used
    from installed
    full join used using (site, technology, season)
)
select
    compared.site,
    compared.technology,
    technologies.kind,
    compared.season,
    compared.capacity,
    compared.used,
    compared.used / nullif(compared.capacity, 0) as utilisation
from compared
inner join model.technologies as technologies using (technology)
where compared.capacity > 0 or compared.used > 0
order by compared.site, compared.technology, compared.season
