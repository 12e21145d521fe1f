-- One row per pair of places and mode that `freight_rates` can join.
-- view: its size is checked before anything is built on it.
with measured as (
    select
        case
            when origins.kind = 'vendor' then 'supply'
            when destinations.kind = 'zone' then 'delivery'
            else 'transfer'
        end as kind,
        origins.name as origin,
        destinations.name as destination,
        rates.mode,
        rates.cost_per_weight,
        rates.cost_per_weight_km,
        rates.fixed_days,
        rates.km_per_day,
        rates.max_km,
        rates.steps,
        rates.load_weight,
        rates.cost_per_load,
        rates.co2_per_weight_km,
        rates.source_file is null as is_derived,
        settings.circuity
        * great_circle_km(origins.latitude, origins.longitude, destinations.latitude, destinations.longitude) as km
    from model.freight_rates as rates
    inner join model.places as origins on rates.origin_kind = origins.kind and rates.origin_country = origins.country
    inner join model.places as destinations
        on rates.destination_kind = destinations.kind and rates.destination_country = destinations.country
    cross join staging.settings as settings
    where not (origins.kind = 'vendor' and destinations.kind = 'zone')
)
select
    kind,
    origin,
    destination,
    mode,
    steps,
    load_weight,
    cost_per_load,
    km,
    cost_per_weight + coalesce(km, 0) * cost_per_weight_km as cost_per_weight,
    cost_per_weight_km,
    fixed_days + coalesce(km / km_per_day, 0) as days,
    coalesce(km, 0) * co2_per_weight_km as co2_per_weight,
    km is null
    and (cost_per_weight_km + co2_per_weight_km > 0 or coalesce(km_per_day, max_km) is not null) as lacks_distance
from measured
where coalesce(km <= max_km, true) and not (kind = 'transfer' and origin = destination)
    -- Where there are lanes, a place with no coordinates needs none for a rate that nobody gave.
    and not (km is null and is_derived and kind in (select priced.kind from staging.lane_kinds as priced))
