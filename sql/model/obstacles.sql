-- One row per reason, found without a solver, why no plan can exist.
with unreached as (
    select demand.zone, demand.product, demand.season, demand.policy, demand.min_quantity, zones.market
    from model.demand as demand
    inner join model.zones as zones using (zone)
    semi join model.markets as markets on zones.market = markets.market and markets.must_serve
    anti join model.arcs as arcs
        on arcs.kind = 'delivery'
            and demand.zone = arcs.destination
            and demand.product = arcs.product
            and demand.season = arcs.season
            and demand.policy = arcs.policy
    where demand.min_quantity > 0
),
-- A market can choose another policy, so it is stuck only if every one has such demand.
stuck as (
    select *
    from unreached
    qualify
        count(distinct policy) over (partition by market) = (
            select count(*) from model.policies as policies
            where policies.market = unreached.market
        )
),
ways as (
    select origin, destination, days from model.routes
    where kind = 'delivery' and destination in (select stuck.zone from stuck)
    union all
    select lanes.origin, lanes.destination, lanes.transit_days from model.lanes as lanes
    semi join model.places as places on lanes.origin = places.name and places.kind in ('plant', 'dc')
    where lanes.kind = 'delivery' and lanes.allowed and lanes.destination in (select stuck.zone from stuck)
),
fastest as (
    select ways.destination as zone, supplied.product, min(ways.days) as days, arg_min(ways.origin, ways.days) as site
    from ways
    inner join model.supplied as supplied on ways.origin = supplied.site
    group by ways.destination, supplied.product
),
roads as (
    select origin, destination from model.road_km
    where kind = 'delivery'
    union all
    select origin, destination from model.own_km
),
reached as (
    select roads.destination, supplied.product
    from roads
    inner join model.supplied as supplied on roads.origin = supplied.site
    where roads.destination in (select stuck.zone from stuck)
),
-- Zones that no road joins to a site that has the product.
roadless as (
    select distinct stuck.zone, stuck.product
    from stuck
    semi join model.points as points on stuck.zone = points.name and points.role = 'zone'
    inner join staging.settings as settings on settings.routing = 'roads'
    anti join reached on stuck.zone = reached.destination and stuck.product = reached.product
),
-- For each product, a vendor of it or of its parts whose goods no road takes to any site.
overseas as (
    select coalesce(needs.parent, offers.product) as product, min(offers.vendor) as vendor
    from model.vendor_supply as offers
    inner join staging.settings as settings on settings.routing = 'roads'
    left join model.bill_of_materials as needs on offers.product = needs.component
    semi join model.points as points on offers.vendor = points.name and points.role = 'vendor'
    anti join model.road_km as routed on routed.kind = 'supply' and offers.vendor = routed.origin
    anti join model.supplied as supplied on offers.product = supplied.product
    group by coalesce(needs.parent, offers.product)
),
explained as (
    select
        stuck.*,
        least(policies.max_delivery_days, settings.max_delivery_days) as allowed_days,
        case
            when stuck.product not in (select offers.product from model.vendor_supply as offers)
                and stuck.product not in (select recipes.product from model.production as recipes)
                and stuck.product not in (select yields.by_product from model.yields as yields)
                then [
                        'no source', null, format('No plant makes {}, and no vendor sells it.', stuck.product),
                        'Add it to production or to vendor_supply.'
                    ]
            when stuck.product not in (select supplied.product from model.supplied as supplied)
                then [
                        'no supply', null,
                        format('{} cannot be had at any site that may open.', stuck.product)
                        || coalesce(' It lacks ' || (
                            select string_agg(distinct needs.component, ', ' order by needs.component)
                            from model.components as needs
                            where needs.product = stuck.product and needs.component not in (
                                    select supplied.product from model.supplied as supplied
                                    semi join model.production as recipes
                                        on supplied.site = recipes.site and recipes.product = stuck.product
                                )
                        ) || ' at the plants that can make it.', '')
                        || coalesce(' No road leads from ' || overseas.vendor || ' to any site.', ''),
                        'Check its plants'' status, site_products, and the sources and freight of all its parts.'
                    ]
            when fastest.days > allowed_days + 1e-9
                then [
                        'too slow', stuck.zone,
                        format(
                            'No delivery reaches {} within the {} days of policy {}: the fastest, from {}, takes {}.',
                            stuck.zone, typed(allowed_days, 'days'), stuck.policy, fastest.site,
                            figure(ceil((fastest.days - 1e-9) / last_digit(fastest.days)) * last_digit(fastest.days))
                        ),
                        'Raise max_delivery_days, or add a nearer site or a faster mode.'
                    ]
            when roadless.zone is not null
                then [
                        'no route', stuck.zone,
                        format('No road leads to {} from a site that can get the product.', stuck.zone),
                        if(
                            exists (select 1 from model.sea_rates),
                            'No sea mode reaches it either: check their countries and max_km, and the ports. ',
                            'Add a freight rate whose via is sea or air. '
                        ) || 'Or add a lane, or a row in distances.'
                    ]
            else [
                    'no route', stuck.zone,
                    format('No lane or freight rate joins {} to a site that can get the product.', stuck.zone),
                    'Add a lane or a rate, raise max_km, or let a site in reach open and handle the product.'
                ]
        end as cause
    from stuck
    inner join model.policies as policies on stuck.market = policies.market and stuck.policy = policies.policy
    cross join staging.settings as settings
    left join fastest on stuck.zone = fastest.zone and stuck.product = fastest.product
    left join roadless on stuck.zone = roadless.zone and stuck.product = roadless.product
    left join overseas on stuck.product = overseas.product
)
select
    cause[1] as limit_name,
    cause[2] as place,
    if(count(distinct product) = 1, min(product), null) as product,
    sum(min_quantity) / count(distinct policy) as amount,
    cause[3] || format(
        ' It leaves {} units of {} undelivered.',
        figure(amount),
        if(count(distinct product) = 1, min(product), count(distinct product) || ' products')
    ) as message,
    cause[4] as remedy
from explained
group by cause
