-- One row per pair and mode with an arc, and each of the most specific sets of freight bands that matches it.
with sets as (
    select distinct
        coalesce(origin, '') as origins, coalesce(destination, '') as destinations, coalesce(mode, '') as modes
    from raw.freight_bands
),
pairs as (
    select distinct kind, origin, destination, mode from model.arcs
    where exists (select 1 from sets)
)
select
    pairs.kind, pairs.origin, pairs.destination, pairs.mode, sets.origins, sets.destinations, sets.modes
from sets
inner join model.members as senders on sets.origins = senders.name
inner join pairs on senders.member = pairs.origin and senders.role = origin_role(pairs.kind)
inner join model.members as takers
    on sets.destinations = takers.name
        and pairs.destination = takers.member
        and takers.role = destination_role(pairs.kind)
semi join model.members as ways on sets.modes = ways.name and pairs.mode = ways.member and ways.role = 'mode'
-- More keys filled beat fewer, then a name beats a group, and then a new site's own name beats its pattern's.
qualify rank() over (
        partition by pairs.kind, pairs.origin, pairs.destination, pairs.mode
        order by
            (sets.origins != '')::int + (sets.destinations != '')::int + (sets.modes != '')::int desc,
            (sets.origins = pairs.origin or senders.is_copy)::int
            + (sets.destinations = pairs.destination or takers.is_copy)::int + (sets.modes = pairs.mode)::int desc,
            senders.is_copy::int + takers.is_copy::int asc
    ) = 1
