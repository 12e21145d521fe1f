-- One row per demand, with its maximum cut down to what could flow, so that "any amount" does not set the scale.
select
    demand.zone, demand.product, demand.season, demand.policy, demand.min_quantity,
    -- Ten times the supply leaves every ordinary study as it was typed.
    least(
        demand.max_quantity, greatest(10 * coalesce(nullif(supply.quantity, 0), 'inf'::double), 2 * demand.min_quantity)
    ) as max_quantity,
    demand.max_quantity as typed_quantity,
    demand.source_file,
    demand.source_line
from model.demand as demand
left join model.supply_limits as supply using (product)
