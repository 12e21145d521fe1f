-- One row per pair and mode with an arc, and row of a tariff by shipment that it has: whether a shipment pays by it,
-- and whether one pays its minimum.
with offers as (
    select 'lanes' as table_name, kind, origin, destination, mode, product, season, steps from model.lanes
    semi join model.arcs using (kind, origin, destination, mode, product, season)
    where steps is not null
    union all
    select 'freight_rates', routes.kind, routes.origin, routes.destination, routes.mode, null, null, routes.steps
    from model.routes as routes
    inner join model.pairs as pairs using (kind, origin, destination, mode)
    where routes.steps is not null and pairs.is_by_rate
),
steps as (
    select offers.* exclude (steps), costs.charged_by, costs.minimum_by, unnest(offers.steps) as step
    from offers
    left join model.shipment_costs as costs
        on offers.kind = costs.kind and offers.origin = costs.origin and offers.destination = costs.destination
            and offers.mode = costs.mode and offers.product is not distinct from costs.product
            and offers.season is not distinct from costs.season
)
select distinct
    table_name, kind, origin, destination, step['source_file'] as source_file, step['source_line'] as source_line,
    charged_by is not null as has_sizes,
    has_sizes and list_contains(charged_by, { 'source_file': step['source_file'], 'source_line': step['source_line'] })
        as is_charged,
    list_contains(coalesce(minimum_by, []), { 'source_file': step['source_file'], 'source_line': step['source_line'] })
        as pays_minimum
from steps
