-- One row per pair of places and sea mode: its ports, and what its land legs add for a unit of weight.
with legs as (
    select
        chosen.*,
        rates.first_leg,
        rates.last_leg,
        -- A place at its port has no land leg. A derived rate is from door to door, so its fixed part is paid once.
        (chosen.origin_km > 0 and not rates.is_derived)::int as first_trips,
        (chosen.destination_km > 0 and not rates.is_derived)::int as last_trips
    from model.port_pairs as chosen
    inner join model.sea_rates as rates using (mode, origin_kind, destination_kind, origin_country, destination_country)
)
select
    arc_kind(origin_kind, destination_kind) as kind,
    origin, destination, mode, origin_port, destination_port, origin_km, sea_km, destination_km,
    first_trips * first_leg['cost'] + origin_km * first_leg['cost_per_km']
    + last_trips * last_leg['cost'] + destination_km * last_leg['cost_per_km'] as land_cost,
    first_trips * first_leg['days'] + coalesce(origin_km / first_leg['km_per_day'], 0)
    + last_trips * last_leg['days'] + coalesce(destination_km / last_leg['km_per_day'], 0) as land_days,
    origin_km * first_leg['co2_per_km'] + destination_km * last_leg['co2_per_km'] as land_co2,
    list_concat(
        on_leg(if(origin_km > 0, first_leg['steps'], null), 'first', origin_km),
        on_leg(if(destination_km > 0, last_leg['steps'], null), 'last', destination_km)
    ) as land_steps,
    last_leg['cost_per_km'] as last_cost_per_km
from legs
