-- One row per row of `distances` and `ports` that some plan can use, and per rate that prices a land leg.
with sailed as (
    select voyages.*, pairs.origin_kind, pairs.destination_kind, pairs.origin_country, pairs.destination_country
    from model.voyages as voyages
    inner join model.pairs as pairs using (kind, origin, destination, mode)
    where pairs.is_by_rate
),
legs as (
    select unnest([rates.first_leg, rates.last_leg]) as leg
    from model.sea_rates as rates
    semi join sailed using (mode, origin_kind, destination_kind, origin_country, destination_country)
),
measured as (
    select pairs.origin, pairs.destination
    from model.pairs as pairs
    inner join model.freight_rates as rates
        using (mode, origin_kind, destination_kind, origin_country, destination_country)
    where pairs.is_by_rate and rates.via = 'road'
    union all
    select origin, destination from model.lanes
    where km is null and allowed
),
speeds as (
    select distinct km_per_day, fixed_days from model.freight_rates
),
-- A distance to a port, one that rules an arc out, and one from a closed site have their effect elsewhere.
others as (
    select port as name from model.open_ports
    union all
    select site from model.sites
    where status = 'closed'
)
select 'freight_rates' as table_name, leg['source_file'] as source_file, leg['source_line'] as source_line from legs
union
select 'ports', source_file, source_line from raw.ports
semi join model.port_legs using (port)
union
select 'distances', source_file, source_line from model.own_km
semi join measured using (origin, destination)
union
select 'distances', source_file, source_line from model.own_km
where origin in (select others.name from others)
    or km > (select min(rates.max_km) from model.freight_rates as rates)
    or km > (
        select
            min(rates.km_per_day * (least(policies.max_delivery_days, settings.max_delivery_days) - rates.fixed_days))
        from speeds as rates
        cross join model.policies as policies
        cross join staging.settings as settings
    )
