-- One row per delivery whose tariff depends on the shipment: its mean `cost`, over the zone's mix of shipments.
-- That is for a unit of a lane's product or, for a route, which has no product, for a unit of weight.
with mixes as (
    select zones.zone, if(zones.zone in (select sizes.mix from model.shipment_mixes as sizes), zones.zone, '') as mix
    from model.zones as zones
),
lane_steps as (
    select
        lanes.origin, lanes.destination, lanes.mode, lanes.product, lanes.season, products.weight as unit_weight,
        unnest(lanes.steps, recursive := true)
    from model.lanes as lanes
    inner join model.products as products using (product)
    where lanes.kind = 'delivery' and lanes.steps is not null
),
route_steps as (
    select origin, destination, mode, cost_per_weight as lightest_cost, 1.0 as unit_weight, unnest(steps) as step
    from model.routes
    where kind = 'delivery' and steps is not null
),
leg_steps as (
    select * exclude (step), unnest(step) from route_steps
),
priced as (
    select *, cost_per_unit + unit_weight * cost_per_weight as rate from lane_steps
    union all by name
    select *, cost_per_weight + km * cost_per_weight_km as rate from leg_steps
),
steps as (
    select
        priced.*, mixes.mix,
        lead(priced.from_shipment_weight, 1, 'inf'::double) over (
            partition by priced.origin, priced.destination, priced.mode, priced.product, priced.season, priced.leg
            order by priced.from_shipment_weight
        ) as to_weight,
        -- What the legs of a sea route that have no such tariff cost.
        priced.lightest_cost - sum(priced.rate) filter (where priced.from_shipment_weight = 0) over (
            partition by priced.origin, priced.destination, priced.mode, priced.product
        ) as other_cost
    from priced
    inner join mixes on priced.destination = mixes.zone
),
by_step as (
    select
        steps.origin, steps.destination, steps.mode, steps.product, steps.season, steps.source_file, steps.source_line,
        any_value(steps.other_cost) as other_cost,
        fsum(sizes.frequency * greatest(steps.min_charge * steps.unit_weight, sizes.weight * steps.rate)) as cost,
        bool_or(steps.min_charge * steps.unit_weight > sizes.weight * steps.rate) as pays_minimum,
        -- A shipment that pays the minimum pays no more for going further.
        fsum(if(
            steps.leg = 'last',
            sizes.frequency * sizes.weight * steps.cost_per_weight_km
            * (sizes.weight * steps.rate >= steps.min_charge)::int,
            null
        )) as cost_per_km
    from steps
    inner join model.shipment_mixes as sizes on steps.mix = sizes.mix
    where sizes.weight * (1 + 1e-9) >= steps.from_shipment_weight and sizes.weight * (1 + 1e-9) < steps.to_weight
    group by
        steps.origin, steps.destination, steps.mode, steps.product, steps.season, steps.source_file, steps.source_line
)
select
    'delivery' as kind, origin, destination, mode, product, season,
    printf('%.11e', fsum(cost) + coalesce(max(other_cost), 0))::double as cost,
    printf('%.11e', fsum(cost_per_km))::double as cost_per_km,
    list_sort(list({ 'source_file': source_file, 'source_line': source_line })) as charged_by,
    list_sort(list({ 'source_file': source_file, 'source_line': source_line }) filter (where pays_minimum))
        as minimum_by
from by_step
group by origin, destination, mode, product, season
