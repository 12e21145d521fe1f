-- One row per sea mode, kinds and countries, with the rates of its inland mode at each end.
-- An end has the row for the same kinds within its own country, or else that for the two countries; or it has none.
-- Goods for many places share the way to a port, so a land leg pays its share of full vehicles.
with roads as (
    select
        mode, origin_kind, destination_kind, origin_country, destination_country, source_file, source_line,
        {
            'cost': cost_per_weight + load_share(cost_per_load, load_weight), 'cost_per_km': cost_per_weight_km,
            'load_share': load_share(cost_per_load, load_weight), 'steps': steps, 'days': fixed_days,
            'km_per_day': km_per_day, 'max_km': max_km, 'co2_per_km': co2_per_weight_km,
            'source_file': source_file, 'source_line': source_line
        } as rate
    from model.freight_rates
    where via = 'road'
),
seas as (
    select
        rates.* replace (coalesce(
            rates.inland_mode, (select if(count(distinct roads.mode) = 1, min(roads.mode), null) from roads)
        ) as inland_mode)
    from model.freight_rates as rates
    where rates.via = 'sea'
)
select
    seas.mode, seas.origin_kind, seas.destination_kind, seas.origin_country, seas.destination_country,
    seas.inland_mode, seas.cost_per_weight_km, seas.fixed_days, seas.km_per_day, seas.max_km,
    seas.cost_per_weight + load_share(seas.cost_per_load, seas.load_weight) as cost_per_weight,
    seas.source_file, seas.source_line,
    seas.source_file is null as is_derived,
    coalesce(at_origin.rate, abroad.rate) as first_leg,
    coalesce(at_destination.rate, abroad.rate) as last_leg
from seas
left join roads as abroad
    on seas.inland_mode = abroad.mode
        and seas.origin_kind = abroad.origin_kind and seas.destination_kind = abroad.destination_kind
        and seas.origin_country = abroad.origin_country and seas.destination_country = abroad.destination_country
left join roads as at_origin
    on seas.inland_mode = at_origin.mode
        and seas.origin_kind = at_origin.origin_kind and seas.destination_kind = at_origin.destination_kind
        and seas.origin_country = at_origin.origin_country and seas.origin_country = at_origin.destination_country
left join roads as at_destination
    on seas.inland_mode = at_destination.mode
        and seas.origin_kind = at_destination.origin_kind and seas.destination_kind = at_destination.destination_kind
        and seas.destination_country = at_destination.origin_country
        and seas.destination_country = at_destination.destination_country
