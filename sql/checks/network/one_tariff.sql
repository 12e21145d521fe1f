-- No pair and mode has two equally specific sets of freight bands.
-- error on model.bands
with rivals as (
    select *
    from model.tariffs
    qualify count(*) over (partition by kind, origin, destination, mode) > 1
)
select
    'freight_bands' as table_name,
    min(bands.source_file) as source_file,
    min(bands.source_line) as source_line,
    format('Other bands, as specific as these, also match {}.', min(rivals.origin || ' to ' || rivals.destination))
        as message,
    'Give that pair bands of its own.' as remedy
from rivals
inner join raw.freight_bands as bands
    on rivals.origins = coalesce(bands.origin, '')
        and rivals.destinations = coalesce(bands.destination, '')
        and rivals.modes = coalesce(bands.mode, '')
group by rivals.origins, rivals.destinations, rivals.modes
