-- Where new sites are asked for, one row per vendor or site and product that it sells or makes, at its least cost.
with offers as (
    select
        sites.kind, sites.site as name, sites.country, found.latitude, found.longitude,
        coalesce(sites.status, 'choose') != 'closed' as may_open, production.product,
        coalesce(production.unit_cost, 0) * coalesce(rates.rate, 1) as cost
    from raw.sites as sites
    inner join staging.site_locations as found on sites.site = found.name and found.table_name = 'sites'
    left join raw.countries as countries on sites.country = countries.country
    left join staging.production as production on sites.site = production.site
    left join staging.exchange_rates as rates on coalesce(production.currency, countries.currency) = rates.currency
    union all
    select
        'vendor', vendors.vendor, vendors.country, vendors.latitude, vendors.longitude, true, supply.product,
        supply.price
    from model.vendors as vendors
    left join model.vendor_supply as supply using (vendor)
)
select
    offers.kind, offers.name, offers.country, offers.latitude, offers.longitude, offers.may_open, offers.product,
    min(offers.cost) as cost
from offers
inner join staging.settings as settings on settings.greenfield_like is not null
where offers.kind is not null and offers.name is not null
group by offers.kind, offers.name, offers.country, offers.latitude, offers.longitude, offers.may_open, offers.product
