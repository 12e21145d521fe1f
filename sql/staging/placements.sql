-- One row per ship-to that needs a zone: its zone, or the reason why it has none.
with named as (
    select
        buyers.*,
        case
            when is_given('zones') then given.zone
            when buyers.market is null then null
            when settings.zone_method = 'cluster' then clusters.zone
            when settings.zone_method = 'postal_prefix'
                then buyers.market || '-' || left(buyers.postal_code, settings.zone_digits)
            when buyers.customer is not null and count(*) over (partition by buyers.customer) = 1 then buyers.customer
            else nullif(concat_ws(
                    ' ', buyers.customer, buyers.market, buyers.city, buyers.postal_code,
                    if(buyers.postal_code is null, round(buyers.latitude, 4) || ',' || round(buyers.longitude, 4), null)
                ), buyers.market)
        end as own_zone
    from staging.buyers as buyers
    cross join staging.settings as settings
    left join staging.clusters as clusters on buyers.ship_to = clusters.ship_to
    left join raw.zones as given on buyers.customer = given.zone
),
-- A zone that is nowhere is of use only where lanes, not distances, price its freight.
usable as (
    select
        named.* replace (if(
            is_given('zones')
            or count(named.latitude) over (partition by named.own_zone) > 0
            or named.own_zone in (select lanes.destination from raw.lanes as lanes)
            or not exists (
                select 1 from staging.freight_rates as rates
                cross join staging.settings as settings
                where coalesce(rates.destination_kind, 'zone') = 'zone'
                    and (
                        rates.cost_per_weight_km > 0
                        or coalesce(rates.km_per_day, rates.max_km) is not null
                        or settings.objective = 'distance'
                    )
            ),
            named.own_zone,
            null
        ) as own_zone)
    from named
),
centres as (
    select zone, market, latitude, longitude
    from raw.zones
    union all
    select own_zone as zone, market, avg(latitude) as latitude, avg(longitude) as longitude
    from usable
    where own_zone is not null and not is_given('zones')
    group by own_zone, market
),
nearest as (
    select
        usable.ship_to,
        if(
            count(*) = 1 and is_given('zones'),
            any_value(centres.zone),
            arg_min(
                centres.zone,
                (coalesce(roads.km, 'inf'::double), straight_km(usable, centres), centres.zone)
            ) filter (where usable.latitude + centres.latitude is not null)
        ) as zone
    from usable
    inner join centres using (market)
    left join staging.near_zone_km as roads on usable.ship_to = roads.ship_to and centres.zone = roads.zone
    where usable.own_zone is null
    group by usable.ship_to
)
select
    usable.ship_to,
    coalesce(usable.own_zone, nearest.zone) as zone,
    case
        when coalesce(usable.own_zone, nearest.zone) is not null then null
        when not usable.is_listed and is_given('customers') and usable.latitude is null then 'unknown customer'
        when usable.market is null then 'no market'
        when usable.latitude is null then 'no location'
        else 'no zone in its market'
    end as reason
from usable
left join nearest using (ship_to)
