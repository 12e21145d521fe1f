-- One row per limit: a rule, or one of its `per`.
with scopes as (
    -- A zone that nothing near reaches has its limit all the same.
    select rule, whole, part from model.rule_matches
    where is_named or (part[1] is null and part[2] is null and rule not in (
            select split.rule from model.flow_limits as split
            where regexp_matches(lower(split.per), 'origin|mode')
        ))
    union
    select rule, [null, null, null, null], [null, null] from model.flow_limits
    where per is null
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
    rules.if_used
from scopes
inner join model.flow_limits as rules using (rule)
