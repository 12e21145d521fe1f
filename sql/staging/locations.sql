-- One row per ship-to: where it is, and how that is known.
with compact as (
    select
        ship_tos.ship_to,
        codes.country_code,
        -- ERPs write 0, 0 for "not known".
        ship_tos.latitude != 0 or ship_tos.longitude != 0 as is_stated,
        ship_tos.latitude,
        ship_tos.longitude,
        upper(regexp_replace(ship_tos.postal_code, '[\s-]', '', 'g')) as code,
        place_key(ship_tos.city) as city,
        place_key(ship_tos.region) as region
    from staging.ship_tos as ship_tos
    left join staging.country_codes as codes using (country)
),
addresses as (
    select
        * exclude (code),
        case
            when not regexp_full_match(code, '\d*[1-9]\d*') then nullif(regexp_replace(code, '^0+$', ''), '')
            when country_code = 'US' then left(lpad(code, if(length(code) > 5, 9, 5), '0'), 5)
            when country_code in ('DE', 'ES', 'FI', 'FR', 'IT', 'MX') and length(code) < 5 then lpad(code, 5, '0')
            else code
        end as postal_code
    from compact
),
postal_areas as (
    select
        country_code,
        ltrim(upper(regexp_replace(postal_code, '[\s-]', '', 'g')), '0') as code,
        avg(latitude) as latitude,
        avg(longitude) as longitude
    from staging.gazetteer
    group by country_code, code
),
towns as (
    select
        country_code,
        place_key(city) as city,
        place_key(region) as region,
        place_key(region_code) as region_code,
        median(latitude) as latitude,
        median(longitude) as longitude,
        max(population) as population
    from staging.gazetteer
    group by country_code, place_key(city), place_key(region), place_key(region_code), population
),
namesakes as (
    select
        addresses.ship_to,
        towns.latitude,
        towns.longitude,
        towns.population,
        coalesce(addresses.region in (towns.region, towns.region_code), false) as in_region
    from addresses
    inner join towns using (country_code, city)
    where towns.region is null or addresses.region is null or addresses.region in (towns.region, towns.region_code)
),
by_town as (
    -- Of towns with one name, take the one in the stated region, the only one, or one far larger than the rest.
    select ship_to, latitude, longitude
    from namesakes
    qualify
        row_number() over (partition by ship_to order by in_region desc, population desc nulls last, latitude asc) = 1
        and (
            in_region
            or count(*) over (partition by ship_to) = 1
            or population >= 0.75 * sum(population) over (partition by ship_to)
        )
),
found as (
    select
        addresses.ship_to,
        addresses.postal_code,
        case
            when addresses.is_stated and addresses.latitude + addresses.longitude is not null
                then { 'by': 'coordinates', 'latitude': addresses.latitude, 'longitude': addresses.longitude }
            when whole.code is not null
                then { 'by': 'postal code', 'latitude': whole.latitude, 'longitude': whole.longitude }
            when outward.code is not null
                then { 'by': 'postal code', 'latitude': outward.latitude, 'longitude': outward.longitude }
            when by_town.ship_to is not null
                then { 'by': 'city', 'latitude': by_town.latitude, 'longitude': by_town.longitude }
        end as place
    from addresses
    left join postal_areas as whole
        on addresses.country_code = whole.country_code and ltrim(addresses.postal_code, '0') = whole.code
    -- For Canada, Britain, Ireland and the Netherlands, GeoNames lists only the first part of a code.
    left join postal_areas as outward
        on addresses.country_code = outward.country_code
            and outward.code = case
                when addresses.country_code in ('CA', 'IE') then left(addresses.postal_code, 3)
                when addresses.country_code = 'GB' then left(addresses.postal_code, -3)
                when addresses.country_code = 'NL' then left(addresses.postal_code, 4)
            end
    left join by_town on addresses.ship_to = by_town.ship_to
)
select
    ship_to,
    postal_code,
    coalesce(place['by'], 'not located') as located_by,
    place['latitude'] as latitude,
    place['longitude'] as longitude
from found
