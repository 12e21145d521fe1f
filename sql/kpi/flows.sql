with places as (
    select name, latitude, longitude, kind = 'vendor' as is_vendor, kind = 'zone' as is_zone
    from model.places
),
lane_weights as (
    select
        flows.kind, flows.origin, flows.destination, flows.mode, flows.season,
        fsum(flows.quantity * products.weight) as weight
    from plan.flows as flows
    inner join model.products as products using (product)
    group by flows.kind, flows.origin, flows.destination, flows.mode, flows.season
),
banded as (
    select
        loads.kind, loads.origin, loads.destination, loads.mode, loads.season,
        any_value(bands.duty_rate) as duty_rate,
        (
            arg_max(bands.fixed_cost, bands.from_weight)
            + if(
                bool_or(bands.incremental),
                sum(bands.cost_per_weight * (least(loads.weight, bands.to_weight) - bands.from_weight)),
                arg_max(bands.cost_per_weight, bands.from_weight) * loads.weight
            )
        ) / loads.weight as cost_per_weight
    from lane_weights as loads
    inner join model.bands as bands using (kind, origin, destination, mode)
    left join plan.bands as chosen using (kind, origin, destination, mode, season)
    -- Only for a weight that is within rounding of a band's start does the plan say on which side it is.
    where loads.weight > 0 and not exceeds(bands.from_weight, loads.weight)
        and (exceeds(loads.weight, bands.from_weight) or coalesce(chosen.from_weight >= bands.from_weight, true))
    group by loads.kind, loads.origin, loads.destination, loads.mode, loads.season, loads.weight
)
select
    flows.kind,
    flows.origin,
    flows.destination,
    flows.product,
    flows.season,
    flows.mode,
    flows.policy,
    flows.quantity,
    flows.quantity * products.weight as weight,
    -- A lane's shipments (9.23), bands and vehicles are paid for by the products in them, by weight.
    flows.quantity * products.weight * coalesce(vehicles.cost / vehicles.weight, 0) as load_cost,
    if(
        arcs.shipment_cost * products.weight > 0,
        flows.quantity * products.weight * arcs.shipment_cost
        * pow(abs(sum(flows.quantity * products.weight) over lane) / arcs.shipments, arcs.shipment_exponent - 1),
        0
    ) as for_shipments,
    flows.quantity * (arcs.freight + products.weight * coalesce(banded.cost_per_weight, 0)) + load_cost + for_shipments
        as freight_cost,
    arcs.days,
    arcs.km,
    flows.quantity * arcs.co2_per_unit as emissions,
    origins.latitude as origin_latitude,
    origins.longitude as origin_longitude,
    destinations.latitude as destination_latitude,
    destinations.longitude as destination_longitude,
    flows.quantity * products.weight * coalesce(banded.cost_per_weight, 0) as band_cost,
    coalesce(banded.duty_rate, vehicles.duty_rate) as shared_duty_rate
from plan.flows as flows
-- Outer joins, so that a flow on no arc is still there for the audit to find.
left join model.products as products on flows.product = products.product
left join model.arcs as arcs
    on flows.kind = arcs.kind
        and flows.origin = arcs.origin
        and flows.destination = arcs.destination
        and flows.product = arcs.product
        and flows.season = arcs.season
        and flows.mode = arcs.mode
        and flows.policy is not distinct from arcs.policy
left join banded
    on flows.kind = banded.kind
        and flows.origin = banded.origin
        and flows.destination = banded.destination
        and flows.mode = banded.mode
        and flows.season = banded.season
left join kpi.loads as vehicles
    on flows.kind = vehicles.kind
        and flows.origin = vehicles.origin
        and flows.destination = vehicles.destination
        and flows.mode = vehicles.mode
        and flows.season = vehicles.season
left join places as origins
    on flows.origin = origins.name and (flows.kind = 'supply') = origins.is_vendor and not origins.is_zone
left join places as destinations
    on flows.destination = destinations.name
        and (flows.kind = 'delivery') = destinations.is_zone
        and not destinations.is_vendor
window
    lane as (
        partition by
            flows.kind, flows.origin, flows.destination, flows.mode, flows.season, arcs.shipments, arcs.shipment_cost,
            arcs.shipment_exponent
    )
order by flows.kind, flows.origin, flows.destination, flows.product, flows.season, flows.mode
