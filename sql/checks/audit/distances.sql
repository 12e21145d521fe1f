-- A flow that a freight rate prices has a way, and the km, days, emissions and at least the freight of that way.
-- error on kpi.flows
with sailed as (
    select voyages.*, rates.first_leg, rates.last_leg, rates.is_derived
    from model.voyages as voyages
    inner join kpi.ways using (kind, origin, destination, mode)
    inner join model.sea_rates as rates using (mode, origin_kind, destination_kind, origin_country, destination_country)
),
land_legs as (
    select
        sailed.kind, sailed.origin, sailed.destination, sailed.mode, sailed.is_derived, legs.out_km as km,
        unnest(sailed.first_leg)
    from sailed
    left join model.port_legs as legs
        on sailed.origin = legs.name and sailed.origin_port = legs.port
            and legs.role = origin_role(sailed.kind)
    union all
    select
        sailed.kind, sailed.origin, sailed.destination, sailed.mode, sailed.is_derived, legs.in_km,
        unnest(sailed.last_leg)
    from sailed
    left join model.port_legs as legs
        on sailed.destination = legs.name and sailed.destination_port = legs.port
            and legs.role = destination_role(sailed.kind)
),
legs as (
    select
        ways.kind, ways.origin, ways.destination, ways.mode, true as is_trip,
        great_circle_km(ways.origin_latitude, ways.origin_longitude, ways.latitude, ways.longitude) as direct_km,
        case
            when ways.via = 'air' then direct_km
            when ways.via = 'sea' then if(sailed.origin_port != sailed.destination_port, sailed.sea_km, null)
            when own.km is not null then own.km
            -- No road is shorter than the straight line, but for the rounding to metres.
            when settings.routing = 'roads' then if(roads.km > direct_km - 0.001, roads.km, null)
            else settings.circuity * direct_km
        end as km,
        ways.cost_per_weight as cost, ways.cost_per_weight_km as cost_per_km, ways.fixed_days as days,
        ways.km_per_day, ways.max_km, ways.co2_per_weight_km as co2_per_km, ways.steps, 0 as load_share
    from kpi.ways as ways
    cross join staging.settings as settings
    left join model.own_km as own using (origin, destination)
    left join model.road_km as roads using (kind, origin, destination)
    left join sailed using (kind, origin, destination, mode)
    where coalesce(own.km, direct_km) is not null
    union all by name
    select *, km > 0 and not is_derived as is_trip from land_legs
),
trips as (
    select
        kind, origin, destination, mode,
        bool_and(km is not null and coalesce(km <= max_km, true)) as has_way,
        -- By shipment, no mix pays less than the cheapest step.
        sum(coalesce(
            is_trip::int * (load_share + least_rate(steps, km)), is_trip::int * cost + km * cost_per_km
        )) as cost_per_weight,
        sum(is_trip::int * days + coalesce(km / km_per_day, 0)) as days,
        sum(km * co2_per_km) as co2_per_weight,
        sum(km) as km
    from legs
    group by kind, origin, destination, mode
),
judged as (
    select
        flows.origin, flows.destination, flows.mode,
        case
            when not trips.has_way then 'has no way'
            when exceeds(flows.km, trips.km) or exceeds(trips.km, flows.km) then 'has not the km of its way'
            when exceeds(flows.days, trips.days) or exceeds(trips.days, flows.days) then 'has not the days of its way'
            when exceeds(flows.emissions, flows.weight * trips.co2_per_weight)
                or exceeds(flows.weight * trips.co2_per_weight, flows.emissions) then 'has not the emissions of its way'
            when exceeds(flows.weight * trips.cost_per_weight, flows.freight_cost) then 'pays less than its way costs'
        end as fault
    from kpi.flows as flows
    inner join trips using (kind, origin, destination, mode)
    anti join model.lanes using (kind, origin, destination, product, season)
)
select distinct format('The flow from {} to {} by {} {}.', origin, destination, mode, fault) as message
from judged
where fault is not null
