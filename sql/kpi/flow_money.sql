-- Priced from the planning tables, not from the coefficients that the solver was given.
with sellers as (
    select
        'supply' as kind, supply.vendor as origin, supply.product, supply.season, vendors.country, supply.price,
        0.0 as shipping_cost, 0.0 as holding_cost, supply.owned_in_transit
    from model.vendor_supply as supply
    inner join model.vendors as vendors using (vendor)
    union all
    select
        unnest(['transfer', 'delivery']) as kind, costs.site as origin, costs.product, costs.season, sites.country,
        coalesce(costs.transfer_price, 0) as price, costs.shipping_cost, costs.holding_cost, false as owned_in_transit
    from model.site_products as costs
    inner join model.sites as sites using (site)
),
buyers as (
    select
        unnest(['supply', 'transfer']) as kind, costs.site as destination, costs.product, costs.season, sites.country,
        costs.receiving_cost, costs.holding_cost
    from model.site_products as costs
    inner join model.sites as sites using (site)
),
customers as (
    select 'delivery' as kind, zones.zone as destination, markets.country
    from model.zones as zones
    inner join model.markets as markets using (market)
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
    coalesce(duties.rate, 0) * case
        when flows.kind != 'delivery' or duties.on_deliveries = 'transfer_price'
            then flows.quantity * sellers.price + flows.freight_cost - flows.band_cost - flows.load_cost
        when duties.on_deliveries = 'price' then goods_value
        else 0
    end + coalesce(flows.shared_duty_rate, 0) * (flows.band_cost + flows.load_cost) as duty,
    flows.quantity * sellers.shipping_cost as shipping_cost,
    flows.quantity * if(sellers.owned_in_transit, buyers.holding_cost, sellers.holding_cost)
    * flows.days / seasons.days as in_transit_cost,
    flows.quantity * coalesce(buyers.receiving_cost, 0) as receiving_cost
from kpi.flows as flows
inner join sellers using (kind, origin, product, season)
inner join model.seasons as seasons using (season)
left join buyers using (kind, destination, product, season)
left join customers using (kind, destination)
left join model.duties as duties
    on sellers.country = duties.origin_country
        and coalesce(buyers.country, customers.country) = duties.destination_country
        and flows.product = duties.product
left join model.demand as demand
    on flows.destination = demand.zone
        and flows.product = demand.product
        and flows.season = demand.season
        and flows.policy = demand.policy
