-- A straight line is no measure of a trip across water, and a rate for roads is no price for one.
-- warning on kpi.flows
with crossing as (
    select wet.*
    from kpi.wet_km as wet
    -- A study that asks for straight lines has chosen them, but not the rates that were fitted for it.
    inner join staging.settings as settings
        on settings.routing is null or (wet.source_file is null and settings.objective != 'distance')
    -- Less water than this is a bay or a lake that a road skirts within the usual circuity.
    where wet.wet_km > greatest(50, 0.25 * wet.direct_km)
),
shipped as (
    select ways.* from kpi.ways as ways
    where ways.source_file is null and ways.via != 'road'
)
select
    format(
        'The plan sends goods by road across water on {:,} route(s), since distance is the straight line: '
        || '{} crosses {} km of it.{}',
        count(*), arg_max(origin || ' to ' || destination, (wet_km, origin, destination)), figure(round(max(wet_km))),
        if(bool_or(source_file is null and mode != 'road'), ' Fitted rates price those crossings as if by road.', '')
    ) as message,
    'Set `routing: roads` in study.yaml. Where no road leads, add a freight rate whose via is sea or air.' as remedy
from crossing
having count(*) > 0
union all
select
    format(
        'No road leads along {:,} route(s) of the plan, such as {}, so they go by {}. {}',
        count(*), arg_max(origin || ' to ' || destination, (quantity, origin, destination)), via,
        if(
            max(cost_per_weight + cost_per_weight_km) > 0,
            'They are priced at the rate that was fitted to roads, which is only a guess.',
            'Their km count as those by road do.'
        )
    ),
    'Give freight_rates, with a mode whose via is sea or air, to price them.'
from shipped
group by via
union all
select
    format(
        'No road leads to {:,} ship-to(s) from where their zone is served, as in zone {}. They count as delivered.',
        count(distinct ship_to), min(zone)
    ),
    'Give them a zone of their own: clusters keep such places apart.'
from kpi.ship_to_km
where lacks_road
having count(*) > 0
