-- One row per lane given, with the kind of arc that it is and the currency of its money.
with origins as (
    select vendor as origin, country, ['supply'] as kinds from raw.vendors
    union
    select site as origin, country, ['transfer', 'delivery'] as kinds from staging.listed_sites
),
destinations as (
    select site as destination, ['supply', 'transfer'] as kinds from staging.listed_sites
    union
    select zone as destination, ['delivery'] as kinds from staging.zones
),
pairs as (
    select distinct origin, destination, kind from raw.lanes
),
readings as (
    select
        pairs.origin,
        pairs.destination,
        pairs.kind as stated_kind,
        list_intersect(origins.kinds, destinations.kinds)[1] as kind,
        countries.currency
    from pairs
    inner join origins using (origin)
    inner join destinations using (destination)
    left join raw.countries as countries using (country)
),
settled as (
    select origin, destination, stated_kind, list(distinct kind) as kinds, any_value(currency) as currency
    from readings
    where kind = coalesce(stated_kind, kind) and not (kind = 'transfer' and origin = destination)
    group by origin, destination, stated_kind
)
select
    lanes.origin,
    lanes.destination,
    lanes.mode,
    lanes.product,
    lanes.season,
    if(len(settled.kinds) = 1, settled.kinds[1], lanes.kind) as kind,
    lanes.from_shipment_weight,
    lanes.min_charge,
    lanes.cost_per_unit,
    lanes.cost_per_weight,
    lanes.transit_days,
    lanes.km,
    lanes.allowed,
    lanes.shipments,
    lanes.shipment_cost,
    lanes.shipment_exponent,
    lanes.co2_per_weight,
    lanes.load_weight,
    lanes.cost_per_load,
    coalesce(lanes.currency, settled.currency) as currency,
    coalesce(len(settled.kinds), 0) as reading_count,
    lanes.mode is null and not coalesce(lanes.allowed, true) as bans_every_mode,
    lanes.source_file,
    lanes.source_line
from raw.lanes as lanes
left join settled
    on lanes.origin = settled.origin
        and lanes.destination = settled.destination
        and lanes.kind is not distinct from settled.stated_kind
