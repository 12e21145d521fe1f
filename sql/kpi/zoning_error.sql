with shipped as (
    select
        flows.origin as site,
        flows.destination as zone,
        flows.mode,
        sum(flows.freight_cost) as freight_cost,
        sum(flows.quantity * arcs.freight_per_km) as cost_per_km,
        max(arcs.km) as km
    from kpi.flows as flows
    inner join model.arcs as arcs using (kind, origin, destination, product, season, mode, policy)
    where flows.kind = 'delivery' and arcs.freight_per_km is not null and flows.km is not null
    group by flows.origin, flows.destination, flows.mode
),
actual as (
    select trips.site, trips.zone, trips.mode, weighted_avg(trips.km, buyers.weight) as km
    from kpi.ship_to_km as trips
    inner join staging.buyers as buyers using (ship_to)
    where trips.km is not null
    group by trips.site, trips.zone, trips.mode
)
select
    shipped.zone,
    sum(shipped.freight_cost) as zone_freight,
    sum(shipped.freight_cost + shipped.cost_per_km * (actual.km - shipped.km)) as ship_to_freight,
    zone_freight - ship_to_freight as freight_error
from shipped
inner join actual using (site, zone, mode)
group by shipped.zone
order by shipped.zone
