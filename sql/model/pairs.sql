-- One row per pair of places and mode with an arc: its ends, how it is priced, and the most weight in a season.
with carried as (
    select kind, origin, destination, mode, product, bool_or(freight_per_km is not null) as is_by_rate
    from model.arcs
    group by kind, origin, destination, mode, product
),
pairs as (
    select
        carried.kind, carried.origin, carried.destination, carried.mode, bool_or(carried.is_by_rate) as is_by_rate,
        sum(products.weight * requirements.quantity) as most_weight
    from carried
    inner join model.products as products using (product)
    inner join model.requirements as requirements using (product)
    group by carried.kind, carried.origin, carried.destination, carried.mode
)
select
    pairs.kind, pairs.origin, pairs.destination, pairs.mode, pairs.is_by_rate,
    printf('%.9e', pairs.most_weight)::double as most_weight, origins.kind as origin_kind,
    origins.country as origin_country, destinations.kind as destination_kind,
    destinations.country as destination_country
from pairs
inner join model.places as origins
    on pairs.origin = origins.name and origin_role(pairs.kind) = role_of(origins.kind)
inner join model.places as destinations
    on pairs.destination = destinations.name
        and destination_role(pairs.kind) = role_of(destinations.kind)
