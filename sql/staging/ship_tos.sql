-- One row per customer and address that a sales line states, with the address and market that apply.
with stated as (
    select distinct customer, country, market, latitude, longitude, postal_code, city, region
    from raw.sales
    union by name
    select customer
    from raw.customers
    where is_given('demand')
),
customers as (
    select distinct on (customer) customer, country, market, latitude, longitude, postal_code, city, region
    from raw.customers
    order by customer, source_file, source_line
),
addressed as (
    select
        stated,
        stated.customer,
        customers.customer is not null as is_listed,
        coalesce(stated.country, customers.country) as country,
        -- A customer's market does not follow it to an address abroad.
        coalesce(stated.market, if(stated.country != customers.country, null, customers.market)) as market,
        -- An address is taken whole: the row's city with its customer's coordinates would be neither place.
        if(
            coalesce(stated.latitude::text, stated.postal_code, stated.city) is not null
            or customers.customer is null
            or stated.country != customers.country,
            stated,
            customers
        ) as address
    from stated
    left join customers on stated.customer = customers.customer
),
sole_markets as (
    select country, any_value(market) as market
    from staging.markets
    group by country
    having count(*) = 1
),
in_country as (
    select
        addressed.* exclude (country, market),
        markets.market,
        addressed.country is not null as states_country,
        addressed.market is not null and is_given('markets') as names_market,
        coalesce(
            addressed.country,
            markets.country,
            (select if(count(*) = 1, any_value(every.country), null) from raw.countries as every)
        ) as country
    from addressed
    left join staging.markets as markets on addressed.market = markets.market
)
select
    row_number() over (order by in_country.stated) as ship_to,
    in_country.stated,
    in_country.customer,
    in_country.is_listed,
    in_country.country,
    in_country.states_country,
    if(in_country.names_market, in_country.market, coalesce(in_country.market, sole_markets.market)) as market,
    in_country.address['latitude'] as latitude,
    in_country.address['longitude'] as longitude,
    in_country.address['postal_code'] as postal_code,
    in_country.address['city'] as city,
    in_country.address['region'] as region
from in_country
left join sole_markets on in_country.country = sole_markets.country
