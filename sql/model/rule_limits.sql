-- One row per limit: a rule, one of its `per`, or the same for a copy of the site that it names.
with parted as (
    select rule from model.flow_limits
    where regexp_matches(lower(per), 'origin|mode')
),
scopes as (
    -- A zone that nothing near reaches has its limit all the same.
    select rule, whole, part from model.rule_matches
    where is_named or (part[1] is null and part[2] is null and rule not in (select parted.rule from parted))
    union
    select rule, whole, [null, null] from model.rule_demands
    where measure = 'share_of_demand' and rule not in (select parted.rule from parted)
    union
    select rule, [null, null, null, null], [null, null] from model.flow_limits
    where per is null
),
copies as (
    select site, copy_of, status from model.sites
    where copy_of is not null
),
-- A closed site that others copy is only their pattern.
patterns as (
    select sites.site from model.sites as sites
    semi join copies on sites.site = copies.copy_of and sites.status = 'closed'
)
select
    row_number() over (order by rules.rule, scopes.whole, scopes.part) as limit_number,
    rules.rule,
    scopes.whole,
    scopes.part,
    nullif(concat_ws(
        ', ', scopes.whole[1], scopes.part[1], scopes.whole[2], scopes.whole[3], scopes.part[2], scopes.whole[4]
    ), '') as applies_to,
    rules.measure,
    rules.min as least_value,
    rules.max as most_value,
    -- Its pattern's minimum must not force a new site to open.
    rules.if_used or coalesce(senders.status = 'choose' or takers.status = 'choose', false) as if_used
from scopes
inner join model.flow_limits as rules using (rule)
left join copies as senders on scopes.part[1] = senders.site and rules.origin = senders.copy_of
left join copies as takers on scopes.whole[2] = takers.site and rules.destination = takers.copy_of
anti join patterns as sending on rules.origin = sending.site and scopes.part[1] is null
anti join patterns as taking on rules.destination = taking.site and scopes.whole[2] is null
