-- One row per rule and arc that has its kind, destination, product and season.
-- `is_named`: it has the rule's origin and mode too. `counts`: it is also near enough.
with rules as (
    select
        rule, coalesce(kind, if(measure = 'share_of_demand', 'delivery', null)) as kind, measure, within_km,
        within_days, coalesce(origin, '') as origin,
        coalesce(destination, '') as destination, coalesce(product, '') as product, coalesce(mode, '') as mode,
        coalesce(season, '') as season, regexp_extract_all(lower(coalesce(per, '')), '[^\s,;]+') as per
    from model.flow_limits
),
named as (
    select
        rule, unnest(['origin', 'destination', 'product', 'mode', 'season']) as part,
        unnest([origin, destination, product, mode, season]) as name
    from rules
),
allowed as (
    select named.rule, named.part, members.role, members.member, members.is_copy
    from named
    inner join model.members as members using (name)
),
origins as (
    select * from allowed
    where part = 'origin'
),
modes as (
    select * from allowed
    where part = 'mode' and role = 'mode'
),
arcs as (
    -- Policies do not matter here.
    select distinct
        kind, origin, destination, product, season, mode, km, days,
        origin_role(kind) as origin_role, destination_role(kind) as destination_role
    from model.arcs
    where exists (select 1 from rules)
),
matched as (
    select
        rules.rule, rules.measure, arcs.kind, arcs.origin, arcs.destination, arcs.product, arcs.season, arcs.mode,
        arcs.km,
        -- A copy of the site that a rule names has a limit of its own.
        rules.per || [if(origins.is_copy, 'origin', ''), if(ends.is_copy, 'destination', '')] as parted_by,
        origins.rule is not null and modes.rule is not null as is_named,
        is_named
        and coalesce(arcs.km <= rules.within_km + 1e-9, true)
        and coalesce(arcs.days <= rules.within_days + 1e-9, true) as counts,
        counts and arcs.km is null and (rules.within_km is not null or rules.measure = 'mean_km') as lacks_distance
    from arcs
    inner join allowed as ends
        on ends.part = 'destination' and arcs.destination_role = ends.role and arcs.destination = ends.member
    inner join rules on ends.rule = rules.rule and arcs.kind = coalesce(rules.kind, arcs.kind)
    semi join allowed as products
        on products.part = 'product' and products.role = 'product'
            and rules.rule = products.rule and arcs.product = products.member
    semi join allowed as seasons
        on seasons.part = 'season' and seasons.role = 'season'
            and rules.rule = seasons.rule and arcs.season = seasons.member
    left join origins
        on rules.rule = origins.rule and arcs.origin_role = origins.role and arcs.origin = origins.member
    left join modes
        on rules.rule = modes.rule and arcs.mode = modes.member
)
select
    rule, kind, origin, destination, product, season, mode, km, is_named, counts, lacks_distance,
    -- The values that tell the rule's limits apart.
    rule_whole(parted_by, kind, destination, product, season) as whole,
    [if(list_contains(parted_by, 'origin'), origin, null), if(list_contains(parted_by, 'mode'), mode, null)] as part
from matched
-- A vendor's share is of what is supplied, though its rule names no kind.
qualify is_named or (measure = 'share' and bool_or(is_named) over (partition by rule, kind))
