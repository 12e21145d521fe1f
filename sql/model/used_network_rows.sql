-- One row per row of the other planning tables that some plan can use.
with recursive shut as (
    select members.name from model.members as members
    semi join model.sites as sites on members.member = sites.site and members.role = 'site' and sites.status = 'closed'
    where members.name = members.member
),
named as (
    (
        select unnest([origin, destination, product, mode, season]) as name from raw.flow_limits
        union all
        select unnest([origin, destination, mode]) from raw.freight_bands
        union all
        select "group" from raw.site_counts
    )
    union
    select sets.member from named
    inner join raw.groups as sets on named.name = sets."group"
),
currencies as (
    select base_currency as currency from staging.settings
    union all
    select currency from staging.currencies
),
needed as (
    select product from model.requirements
    where quantity > 0
),
buying as (
    select zone, market from model.zones
    semi join model.stated_demand using (zone)
),
sized as (
    select distinct destination from model.shipment_tariffs
    where has_sizes
),
supplies as (
    select distinct origin as vendor, product, season from model.arcs
    where kind = 'supply'
)
select 'countries' as table_name, source_file, source_line from model.countries
where support_cost > 0
    or country in (select sites.country from model.sites as sites)
    or country in (select places.country from model.places as places)
union
select 'exchange_rates', source_file, source_line from raw.exchange_rates
semi join currencies using (currency)
union
select 'products', source_file, source_line from model.products
semi join needed using (product)
union
select needs.table_name, needs.source_file, needs.source_line from model.recipe_lines as needs
semi join needed using (product)
union
select 'vendors', source_file, source_line from model.vendors
semi join supplies using (vendor)
union
select 'vendor_supply', source_file, source_line from model.vendor_supply
semi join supplies using (vendor, product, season)
union
select 'markets', source_file, source_line from model.markets
semi join buying using (market)
union
select 'policies', source_file, source_line from model.policies
where market in (select buying.market from buying) or fixed_cost > 0
union
select 'zones', source_file, source_line from model.zones
semi join buying using (zone)
union
select 'demand', demand.source_file, demand.source_line from model.demand as demand
semi join model.arcs as arcs
    on arcs.kind = 'delivery' and demand.zone = arcs.destination and demand.product = arcs.product
        and demand.season = arcs.season and demand.policy = arcs.policy
union
-- A 0 overrules a less specific row, and a minimum that nothing reaches rules plans out.
select 'demand', source_file, source_line from model.demand
where max_quantity = 0 or min_quantity > 0
union
select 'freight_rates', rates.source_file, rates.source_line from model.freight_rates as rates
semi join model.pairs as pairs
    on pairs.is_by_rate and rates.mode = pairs.mode
        and rates.origin_kind = pairs.origin_kind and rates.destination_kind = pairs.destination_kind
        and rates.origin_country = pairs.origin_country and rates.destination_country = pairs.destination_country
union
select 'lanes', source_file, source_line from model.lanes
semi join model.arcs using (kind, origin, destination, mode, product, season)
union
select 'lanes', source_file, source_line from staging.lanes
where not allowed or origin in (select shut.name from shut) or destination in (select shut.name from shut)
union
select table_name, source_file, source_line from model.shipment_tariffs
where is_charged
union
select 'shipment_sizes', source_file, source_line from model.shipment_sizes
where zone in (select sized.destination from sized) or (zone is null and exists (select 1 from sized))
union
select 'duties', source_file, source_line from model.crossings
where kind != 'delivery' or on_deliveries is distinct from 'price' or price > 0 or rate = 0
union
select 'groups', sets.source_file, sets.source_line from raw.groups as sets
semi join named on sets."group" = named.name
union
select 'freight_bands', bands.source_file, bands.source_line from raw.freight_bands as bands
inner join model.tariffs as tariffs
    on coalesce(bands.origin, '') = tariffs.origins
        and coalesce(bands.destination, '') = tariffs.destinations
        and coalesce(bands.mode, '') = tariffs.modes
inner join model.pairs as pairs
    on tariffs.kind = pairs.kind and tariffs.origin = pairs.origin and tariffs.destination = pairs.destination
        and tariffs.mode = pairs.mode
where pairs.most_weight > 0 and not exceeds(coalesce(bands.from_weight, 0), pairs.most_weight)
union
select 'freight_bands', source_file, source_line from raw.freight_bands
where origin in (select shut.name from shut) or destination in (select shut.name from shut)
