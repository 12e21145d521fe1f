-- One row per place and port that a road joins, with the km to the port and from it.
with measured as (
    select
        roads.role, roads.name, roads.port,
        great_circle_km(points.latitude, points.longitude, ports.latitude, ports.longitude) as direct_km,
        road_km(settings.routing, settings.circuity, roads.km, direct_km) as km
    from model.port_km as roads
    inner join model.sea_points as points using (role, name)
    inner join model.open_ports as ports using (port)
    cross join staging.settings as settings
),
given as (
    select points.role, points.name, ports.port, outward.km as out_km, inward.km as in_km
    from model.own_km as outward
    inner join model.sea_points as points on outward.origin = points.name
    inner join model.open_ports as ports on outward.destination = ports.port
    inner join model.own_km as inward on outward.origin = inward.destination and outward.destination = inward.origin
)
select role, name, port, coalesce(given.out_km, measured.km) as out_km, coalesce(given.in_km, measured.km) as in_km
from measured
full outer join given using (role, name, port)
