with shipped as (
    select
        flows.origin as site,
        flows.destination as zone,
        any_value(flows.origin_latitude) as latitude,
        any_value(flows.origin_longitude) as longitude,
        sum(flows.freight_cost) as freight_cost,
        sum(flows.quantity * arcs.freight_per_km) as cost_per_km,
        max(arcs.km) as km
    from kpi.flows as flows
    inner join model.arcs as arcs using (kind, origin, destination, product, season, mode, policy)
    where flows.kind = 'delivery' and arcs.freight_per_km is not null and flows.km is not null
    group by flows.origin, flows.destination
),
actual as (
    select
        shipped.site,
        shipped.zone,
        weighted_avg(
            great_circle_km(shipped.latitude, shipped.longitude, buyers.latitude, buyers.longitude), buyers.weight
        ) as straight_km
    from shipped
    inner join staging.placements using (zone)
    inner join staging.buyers as buyers using (ship_to)
    where buyers.latitude is not null
    group by shipped.site, shipped.zone
)
select
    shipped.zone,
    sum(shipped.freight_cost) as zone_freight,
    sum(shipped.freight_cost + shipped.cost_per_km * (settings.circuity * actual.straight_km - shipped.km))
        as ship_to_freight,
    zone_freight - ship_to_freight as freight_error
from shipped
inner join actual using (site, zone)
cross join staging.settings as settings
group by shipped.zone
order by shipped.zone
