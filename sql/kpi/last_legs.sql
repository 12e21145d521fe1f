-- One row per site, zone and mode with a delivery, and ship-to of that zone: where the trip's last leg starts and ends.
with shipped as (
    select
        flows.origin as site, flows.destination as zone, flows.mode, flows.origin_latitude, flows.origin_longitude,
        flows.destination_latitude, flows.destination_longitude, bool_or(arcs.freight_per_km is not null) as is_by_rate
    from kpi.flows as flows
    inner join model.arcs as arcs using (kind, origin, destination, product, season, mode, policy)
    where flows.kind = 'delivery'
    group by
        flows.origin, flows.destination, flows.mode, flows.origin_latitude, flows.origin_longitude,
        flows.destination_latitude, flows.destination_longitude
),
started as (
    select
        shipped.site, shipped.zone, shipped.mode, shipped.destination_latitude, shipped.destination_longitude,
        coalesce(ways.via, 'lane') as via,
        coalesce(ports.latitude, shipped.origin_latitude) as origin_latitude,
        coalesce(ports.longitude, shipped.origin_longitude) as origin_longitude,
        coalesce(voyages.origin_km + voyages.sea_km, 0) as km_before,
        own.km as own_km
    from shipped
    left join kpi.ways as ways
        on shipped.is_by_rate and ways.kind = 'delivery'
            and shipped.site = ways.origin and shipped.zone = ways.destination and shipped.mode = ways.mode
    left join model.voyages as voyages
        on ways.kind = voyages.kind and ways.origin = voyages.origin and ways.destination = voyages.destination
            and ways.mode = voyages.mode
    left join model.open_ports as ports on voyages.destination_port = ports.port
    left join model.own_km as own
        on coalesce(ports.port, shipped.site) = own.origin and shipped.zone = own.destination
            and ways.via is distinct from 'air'
)
select
    started.* exclude (destination_latitude, destination_longitude), buyers.ship_to, buyers.latitude, buyers.longitude
from started
inner join staging.placements using (zone)
inner join staging.buyers as buyers using (ship_to)
union all
-- Where the study gives the km to a zone, a ship-to's differ from them as it lies nearer or further than the zone.
select
    * exclude (destination_latitude, destination_longitude), null, destination_latitude, destination_longitude
from started
where own_km is not null
