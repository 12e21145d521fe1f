-- One row per pair of places and mode whose flows a freight rate prices: that rate, the two ends, and the units.
with carried as (
    select flows.kind, flows.origin, flows.destination, flows.mode, fsum(flows.quantity) as quantity
    from plan.flows as flows
    anti join model.lanes using (kind, origin, destination, product, season)
    group by flows.kind, flows.origin, flows.destination, flows.mode
)
select
    carried.kind, carried.origin, carried.destination, carried.quantity,
    rates.*,
    origins.latitude as origin_latitude, origins.longitude as origin_longitude,
    destinations.latitude, destinations.longitude
from carried
inner join model.places as origins
    on carried.origin = origins.name and role_of(origins.kind) = origin_role(carried.kind)
inner join model.places as destinations
    on carried.destination = destinations.name
        and role_of(destinations.kind) = destination_role(carried.kind)
inner join model.freight_rates as rates
    on carried.mode = rates.mode and origins.kind = rates.origin_kind and destinations.kind = rates.destination_kind
        and origins.country = rates.origin_country and destinations.country = rates.destination_country
