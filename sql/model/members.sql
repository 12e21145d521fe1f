-- One row per name that a rule may use, and vendor, site, zone, product, mode or season that it stands for.
with recursive things as (
    select 'vendor' as role, vendor as member, [vendor, country] as names from model.vendors
    union all
    -- A new site has what is said of the one that it copies, and `is_copy` marks where it goes by that one's name.
    select 'site', site, [site, country, copy_of] from model.sites
    union all
    select 'zone', zones.zone, [zones.zone, zones.market, markets.country]
    from model.zones as zones
    left join model.markets as markets using (market)
    union all
    select 'product', product, [product] from model.products
    union all
    select 'season', season, [season] from model.seasons
    union all
    select 'mode', mode, [mode] from model.freight_rates
    union
    select 'mode', mode, [mode] from model.lanes
),
named as (
    select role, member, unnest(names) as name from things
    union
    select named.role, named.member, sets."group"
    from named
    inner join raw.groups as sets on named.name = sets.member
)
select named.name, named.role, named.member, copies.site is not null as is_copy
from named
left join model.sites as copies on named.role = 'site' and named.member = copies.site and named.name = copies.copy_of
where named.name is not null
union all
-- A blank in a rule.
select '', role, member, false from things
