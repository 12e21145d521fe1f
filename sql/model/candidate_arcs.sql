-- One row per arc whose two ends deal in its product, before pruning.
with handled as (
    select site_products.site, site_products.product, site_products.season
    from model.site_products as site_products
    semi join model.sites as sites on site_products.site = sites.site and sites.status != 'closed'
),
senders as (
    select 'supply' as kind, vendor as origin, product, season from model.vendor_supply
    union all
    select unnest(['transfer', 'delivery']) as kind, site as origin, product, season from handled
),
takers as (
    select unnest(['supply', 'transfer']) as kind, site as destination, product, season from handled
    where not (select settings.deliveries_only from staging.settings as settings)
    union all by name
    select
        'delivery' as kind, demand.zone as destination, demand.product, demand.season, demand.policy,
        least(policies.max_delivery_days, settings.max_delivery_days) as max_delivery_days
    from model.demand as demand
    cross join staging.settings as settings
    inner join model.zones using (zone)
    inner join model.policies as policies using (market, policy)
    where demand.max_quantity > 0
),
routes as (
    select
        plain.* exclude (steps) replace (
            coalesce(mixed.cost, plain.cost_per_weight) as cost_per_weight,
            coalesce(mixed.cost_per_km, plain.cost_per_weight_km) as cost_per_weight_km
        )
    from model.routes as plain
    left join model.shipment_costs as mixed
        on plain.kind = mixed.kind and plain.origin = mixed.origin and plain.destination = mixed.destination
            and plain.mode = mixed.mode and mixed.product is null
),
by_rate as (
    select routes.*, takers.product, takers.season, takers.policy, takers.max_delivery_days, 0.0 as cost_per_unit
    from routes
    inner join takers using (kind, destination)
    anti join model.lanes using (kind, origin, destination, product, season)
),
open_lanes as (
    select
        lanes.* replace (coalesce(
            lanes.km,
            own.km,
            road_km(settings.routing, settings.circuity, routed.km, straight_km(origins, destinations)),
            straight_km(origins, destinations)
        ) as km)
    from model.lanes as lanes
    cross join staging.settings as settings
    left join model.own_km as own on lanes.origin = own.origin and lanes.destination = own.destination
    left join model.road_km as routed
        on lanes.kind = routed.kind and lanes.origin = routed.origin and lanes.destination = routed.destination
    left join model.places as origins
        on lanes.origin = origins.name and origin_role(lanes.kind) = role_of(origins.kind)
    left join model.places as destinations
        on lanes.destination = destinations.name
            and destination_role(lanes.kind) = role_of(destinations.kind)
    qualify
        lanes.allowed and not bool_or(lanes.bans_every_mode)
            over (partition by lanes.kind, lanes.origin, lanes.destination, lanes.product, lanes.season)
),
by_lane as (
    select
        open_lanes.kind, open_lanes.origin, open_lanes.destination, open_lanes.mode, open_lanes.product,
        open_lanes.season, coalesce(mixed.cost, open_lanes.cost_per_unit) as cost_per_unit,
        if(mixed.cost is null, open_lanes.cost_per_weight, 0) as cost_per_weight, open_lanes.transit_days as days,
        open_lanes.shipments, open_lanes.shipment_cost, open_lanes.shipment_exponent, open_lanes.co2_per_weight,
        open_lanes.km, open_lanes.load_weight, open_lanes.cost_per_load, takers.policy, takers.max_delivery_days
    from open_lanes
    inner join takers using (kind, destination, product, season)
    left join model.shipment_costs as mixed using (kind, origin, destination, mode, product, season)
),
kept as (
    select zone, product, season, list(site) as sites
    from model.kept_shares
    group by zone, product, season
),
joined as (
    select * from by_rate
    union all by name
    select * from by_lane
)
select
    joined.kind,
    joined.origin,
    joined.destination,
    joined.product,
    joined.season,
    joined.mode,
    joined.policy,
    joined.cost_per_unit + products.weight * joined.cost_per_weight as freight,
    joined.days,
    joined.km,
    products.weight * joined.cost_per_weight_km as freight_per_km,
    products.weight * joined.co2_per_weight as co2_per_unit,
    joined.shipments,
    joined.shipment_cost,
    joined.shipment_exponent,
    joined.load_weight,
    joined.cost_per_load,
    coalesce(joined.lacks_distance, false)
    or (joined.km is null and joined.kind = 'delivery' and settings.objective = 'distance') as lacks_distance
from joined
cross join staging.settings as settings
semi join senders using (kind, origin, product, season)
inner join model.products as products using (product)
left join kept on joined.destination = kept.zone and joined.product = kept.product and joined.season = kept.season
-- What is delivered today is delivered in `as_is`, however long it takes.
where case
        when joined.kind = 'delivery' and kept.sites is not null then list_contains(kept.sites, joined.origin)
        else coalesce(joined.days <= joined.max_delivery_days + 1e-9, true)
    end
