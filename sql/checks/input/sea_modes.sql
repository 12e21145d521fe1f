-- A sea mode has a road mode for its land legs, with a rate at both ends; and a port lies on the water.
-- error on model.voyages
with ends as (
    select distinct kind, country from model.places
),
roads as (
    select mode from model.freight_rates
    where via = 'road'
),
needed as (
    select
        rates.*,
        if(rates.first_leg is null, rates.origin_country, rates.destination_country) as country,
        coalesce(rates.inland_mode in (select roads.mode from roads), false) as is_known
    from model.sea_rates as rates
    semi join ends as origins on rates.origin_kind = origins.kind and rates.origin_country = origins.country
    semi join ends as destinations
        on rates.destination_kind = destinations.kind and rates.destination_country = destinations.country
    where rates.first_leg is null or rates.last_leg is null
)
select
    'freight_rates' as table_name, source_file, source_line, 'inland_mode' as column_name,
    coalesce(inland_mode, '') as value,
    case
        when inland_mode is null then 'A sea mode needs the road mode that takes goods to and from the ports.'
        when not is_known then 'There is no such mode whose via is road.'
        else min(format('It has no rate from a {} to a {} within {}.', origin_kind, destination_kind, country))
    end as message,
    if(
        is_known,
        'Add that rate, or narrow the kinds and countries of the sea mode.',
        'Name a mode of freight_rates that goes by road.'
    ) as remedy,
    if(is_known, null, 'model.freight_rates.mode') as names_in
from needed
group by source_file, source_line, inland_mode, is_known
union all
select
    'ports', given.source_file, given.source_line, 'latitude', given.latitude::text,
    format('{} has {} km of land between it and any sea lane.', given.port, figure(ports.km_overland)),
    'Check its latitude and longitude, or remove it.', null
from raw.ports as given
inner join model.open_ports as ports using (port)
-- The lanes are coarse, and a real port may lie up a river.
where ports.km_overland > 200
