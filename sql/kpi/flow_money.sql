-- Priced from the planning tables, not from the coefficients that the solver was given.
with sellers as (
    select
        'supply' as kind, supply.vendor as origin, supply.product, supply.season, supply.price,
        0.0 as shipping_cost, 0.0 as holding_cost, supply.owned_in_transit
    from model.vendor_supply as supply
    union all
    select
        unnest(['transfer', 'delivery']) as kind, costs.site as origin, costs.product, costs.season,
        coalesce(costs.transfer_price, 0) as price, costs.shipping_cost, costs.holding_cost, false as owned_in_transit
    from model.site_products as costs
),
buyers as (
    select
        unnest(['supply', 'transfer']) as kind, costs.site as destination, costs.product, costs.season,
        costs.receiving_cost, costs.holding_cost
    from model.site_products as costs
),
-- Rates on the whole flow.
customs as (
    select
        kind, origin, destination, product, season, mode,
        fsum(if(is_on_price, 0, quantity * rate)) / fsum(quantity) as on_cost,
        fsum(if(is_on_price, quantity * rate, 0)) / fsum(quantity) as on_price,
        fsum(refunded_quantity * rate * drawback) / fsum(quantity) as refunded
    from kpi.crossings
    group by kind, origin, destination, product, season, mode
)
select
    flows.kind,
    flows.origin,
    flows.destination,
    flows.product,
    flows.season,
    flows.mode,
    flows.quantity,
    flows.quantity * if(flows.kind = 'delivery', coalesce(demand.price, 0), sellers.price) as goods_value,
    flows.freight_cost,
    flows.quantity * sellers.price + flows.freight_cost - flows.band_cost - flows.load_cost as customs_value,
    coalesce(customs.refunded, 0) * (customs_value - flows.for_shipments) as drawback,
    coalesce(customs.on_cost * customs_value + customs.on_price * goods_value, 0) - drawback
    + coalesce(flows.shared_duty_rate, 0) * (flows.band_cost + flows.load_cost) as duty,
    flows.quantity * sellers.shipping_cost as shipping_cost,
    flows.quantity * if(sellers.owned_in_transit, buyers.holding_cost, sellers.holding_cost)
    * flows.days / seasons.days as in_transit_cost,
    flows.quantity * coalesce(buyers.receiving_cost, 0) as receiving_cost
from kpi.flows as flows
inner join sellers using (kind, origin, product, season)
inner join model.seasons as seasons using (season)
left join buyers using (kind, destination, product, season)
left join customs using (kind, origin, destination, product, season, mode)
left join model.demand as demand
    on flows.destination = demand.zone
        and flows.product = demand.product
        and flows.season = demand.season
        and flows.policy = demand.policy
