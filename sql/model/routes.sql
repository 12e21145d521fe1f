-- One row per pair of places and mode that `freight_rates` can join.
-- view: its size is checked before anything is built on it.
with paired as (
    select
        rates.*,
        arc_kind(origins.kind, destinations.kind) as kind,
        origins.name as origin,
        destinations.name as destination,
        rates.source_file is null as is_derived,
        straight_km(origins, destinations) as direct_km
    from model.freight_rates as rates
    inner join model.places as origins on rates.origin_kind = origins.kind and rates.origin_country = origins.country
    inner join model.places as destinations
        on rates.destination_kind = destinations.kind and rates.destination_country = destinations.country
    where not (origins.kind = 'vendor' and destinations.kind = 'zone')
),
sailed as (
    select distinct kind, origin, destination from model.voyages
),
-- `rated_km` is what the rate is for, which by sea leaves out the land legs.
measured as (
    select
        paired.*,
        coalesce(own.km, road_km(settings.routing, settings.circuity, routed.km, paired.direct_km)) as by_road,
        case paired.via when 'road' then by_road when 'sea' then voyages.sea_km else paired.direct_km end as rated_km,
        coalesce(voyages.origin_km + voyages.destination_km, 0) as land_km,
        coalesce(voyages.land_cost, 0) as land_cost,
        coalesce(voyages.land_days, 0) as land_days,
        coalesce(voyages.land_co2, 0) as land_co2,
        voyages.last_cost_per_km,
        voyages.land_steps,
        sailed.kind is not null as is_sailed
    from paired
    cross join staging.settings as settings
    left join model.own_km as own using (origin, destination)
    left join model.road_km as routed using (kind, origin, destination)
    left join model.voyages as voyages using (kind, origin, destination, mode)
    left join sailed using (kind, origin, destination)
)
select
    kind,
    origin,
    destination,
    mode,
    nullif(list_concat(on_leg(steps, if(via = 'sea', 'sea', 'last'), rated_km), land_steps), []) as steps,
    load_weight,
    cost_per_load,
    rated_km + land_km as km,
    cost_per_weight + coalesce(rated_km, 0) * cost_per_weight_km + land_cost as cost_per_weight,
    coalesce(last_cost_per_km, cost_per_weight_km) as cost_per_weight_km,
    fixed_days + coalesce(rated_km / km_per_day, 0) + land_days as days,
    coalesce(rated_km, 0) * co2_per_weight_km + land_co2 as co2_per_weight,
    rated_km is null and (
        via = 'sea' or cost_per_weight_km + co2_per_weight_km > 0 or coalesce(km_per_day, max_km) is not null
    ) as lacks_distance
from measured
where coalesce(rated_km <= max_km, true) and not (kind = 'transfer' and origin = destination)
    -- Between places that have coordinates, no km means no way.
    and (rated_km is not null or direct_km is null)
    -- A derived mode sails only where no road leads, and flies only where it cannot sail.
    and not (is_derived and via != 'road' and (direct_km is null or by_road is not null or (via = 'air' and is_sailed)))
    -- Where there are lanes, a place with no coordinates needs none for a rate that nobody gave.
    and not (rated_km is null and is_derived and kind in (select priced.kind from staging.lane_kinds as priced))
