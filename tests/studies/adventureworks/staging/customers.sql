-- SQL Server writes a point as hexadecimal: a header, then latitude and longitude as little-endian doubles.
with halves as (
    select id, part, substr(location, start, 16) as digits
    from addresses, (values ('latitude', 13), ('longitude', 29)) as parts (part, start)
),
packed as (
    select id, part, ('0x' || array_to_string(list_reverse(regexp_extract_all(digits, '..')), ''))::ubigint as bits
    from halves
),
degrees as (
    select
        id,
        part,
        if(bits >> 63 = 1, -1, 1) * (1 + (bits % 4503599627370496) / 2 ** 52) * 2 ** ((bits >> 52)::int % 2048 - 1023)
            as angle
    from packed
)
select
    addresses.id as customer,
    states.country,
    max(degrees.angle) filter (where degrees.part = 'latitude') as latitude,
    max(degrees.angle) filter (where degrees.part = 'longitude') as longitude
from addresses
inner join states on addresses.state = states.id
inner join degrees on addresses.id = degrees.id
group by addresses.id, states.country
