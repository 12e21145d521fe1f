-- One row per name that a rule may use, and vendor, site, zone, product, mode or season that it stands for.
with recursive things as (
    select 'vendor' as role, vendor as member, [vendor, country] as names from model.vendors
    union all
    -- A new site answers to the name of the one that it copies.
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
select name, role, member from named
where name is not null
union all
-- A blank in a rule.
select '', role, member from things
