-- One row per arc on a path from a source to a sale, with what a unit on it adds to the income at each end.
-- `duty_rate` is the rate that its freight bears, and `cover` the safety stock that a unit needs where it arrives.
-- `refund` is what a unit earns back if another leaves for abroad. Where origin matters, see model.origin_arcs.
with sellable as (
    select distinct wanted.site, wanted.product, seasons.season
    from model.wanted as wanted
    inner join model.products as products using (product)
    inner join model.seasons as seasons on products.kind != 'raw' or wanted.season = seasons.season
),
usable as (
    select arcs.*, markets.country as market_country
    from model.candidate_arcs as arcs
    inner join model.zones as zones on arcs.destination = zones.zone
    inner join model.markets as markets on zones.market = markets.market
    semi join sellable
        on arcs.origin = sellable.site and arcs.product = sellable.product and arcs.season = sellable.season
    where arcs.kind = 'delivery'
),
ends as (
    select
        site_products.* exclude (source_file, source_line),
        sites.country,
        site_products.holding_cost / seasons.days as holding_cost_per_day,
        coalesce(curves.lead_time_cover, 0) / seasons.days as cover_per_day
    from model.site_products as site_products
    inner join model.sites as sites using (site)
    inner join model.seasons as seasons using (season)
    left join model.stock_curves as curves using (site, product)
),
offers as (
    select
        'supply' as kind, supply.vendor as origin, supply.product, supply.season, vendors.country, supply.price,
        0.0 as shipping_cost, 0.0 as holding_cost_per_day, supply.owned_in_transit
    from model.vendor_supply as supply
    inner join model.vendors as vendors using (vendor)
    union all
    select
        'transfer' as kind, site as origin, product, season, country, coalesce(transfer_price, 0) as price,
        shipping_cost, holding_cost_per_day, false as owned_in_transit
    from ends
    semi join model.supplied using (site, product, season)
),
receivers as (
    select
        site as destination, product, season, country, receiving_cost, holding_cost, holding_cost_per_day, cover_per_day
    from ends
    semi join model.wanted using (site, product, season)
)
select
    arcs.*,
    if(arcs.kind = 'supply', null, offers.country) as origin_country,
    receivers.country as destination_country,
    if(arcs.kind = 'supply', 0, offers.price - offers.shipping_cost - offers.holding_cost_per_day * arcs.days)
        as origin_income,
    receivers.cover_per_day * arcs.days as cover,
    -(1 + coalesce(duties.rate, 0)) * (offers.price + arcs.freight) - receivers.receiving_cost
    - receivers.holding_cost * cover
    - receivers.holding_cost_per_day * if(offers.owned_in_transit, arcs.days, 0) as destination_income,
    coalesce(duties.rate, 0) as duty_rate,
    offers.price + arcs.freight as customs_value,
    coalesce(duties.rate * duties.drawback, 0) * customs_value as refund,
    offers.country as country_left,
    receivers.country as country_entered,
    0.0::double as price
from model.candidate_arcs as arcs
inner join offers using (kind, origin, product, season)
inner join receivers using (destination, product, season)
left join model.duties as duties
    on offers.country = duties.origin_country
        and receivers.country = duties.destination_country
        and arcs.product = duties.product
        and duties.made_in = ''
union all by name
select
    usable.* exclude (market_country),
    ends.country as origin_country,
    coalesce(demand.price, 0) - usable.freight - ends.shipping_cost - ends.holding_cost_per_day * usable.days
    - case duties.on_deliveries
        when 'price' then duties.rate * coalesce(demand.price, 0)
        when 'transfer_price' then duties.rate * (coalesce(ends.transfer_price, 0) + usable.freight)
        else 0
    end as origin_income,
    0.0 as destination_income,
    if(duties.on_deliveries = 'transfer_price', duties.rate, 0) as duty_rate,
    coalesce(ends.transfer_price, 0) + usable.freight as customs_value,
    ends.country as country_left,
    usable.market_country as country_entered,
    coalesce(demand.price, 0) as price
from usable
inner join ends on usable.origin = ends.site and usable.product = ends.product and usable.season = ends.season
inner join model.demand as demand
    on usable.destination = demand.zone
        and usable.product = demand.product
        and usable.season = demand.season
        and usable.policy = demand.policy
left join model.duties as duties
    on ends.country = duties.origin_country
        and usable.market_country = duties.destination_country
        and usable.product = duties.product
        and duties.made_in = ''
