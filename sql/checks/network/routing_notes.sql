-- Settings of distance that have no effect, and lanes whose distance no road gives.
-- warning on model.arcs
with roadless as (
    select lanes.source_file, lanes.source_line, lanes.origin, lanes.destination
    from model.lanes as lanes
    inner join staging.settings as settings on settings.routing = 'roads'
    semi join model.arcs as arcs
        on lanes.kind = arcs.kind and lanes.origin = arcs.origin and lanes.destination = arcs.destination
            and arcs.km is not null
    anti join model.own_km as own on lanes.origin = own.origin and lanes.destination = own.destination
    anti join model.road_km as roads
        on lanes.kind = roads.kind and lanes.origin = roads.origin and lanes.destination = roads.destination
    where lanes.km is null and lanes.allowed
)
select
    'lanes' as table_name,
    min((source_file, source_line))[1] as source_file,
    min((source_file, source_line))[2] as source_line,
    format(
        'No road leads along {:,} lane(s), such as {}, so their km are those of the straight line.',
        count(distinct [origin, destination]), min(origin || ' to ' || destination)
    ) as message,
    'Give them their km, if distance matters.' as remedy
from roadless
having count(*) > 0
union all
select
    null, null, null, 'The setting circuity has no effect, since routing is `roads`.',
    'Remove it, or set `routing: straight`.'
from staging.settings
where routing = 'roads' and has_circuity and is_asked_for
union all
select
    null, null, null,
    'The setting ship_where_no_road has no effect, since '
    || if(routing = 'roads', 'the study gives its own freight.', 'routing is not `roads`.'),
    'Remove it. To sail, add a row to freight_rates whose via is sea.'
from staging.settings
where ship_where_no_road and is_asked_for and not exists (
        select 1 from model.sea_rates as rates
        where rates.is_derived
    )
