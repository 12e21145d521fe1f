-- The plan keeps every flow limit and site count, but for those that a baseline is spared.
-- error on kpi.rules
select
    format(
        'Rule {} is broken{}: its {} is {}.', rules.rule, coalesce(' for ' || rules.applies_to, ''), rules.measure,
        rules.value
    ) as message
from kpi.rules as rules
cross join staging.settings as settings
where not rules.is_met
    and not (settings.keeps_today and rules.rule in (select spared.rule from plan.spared_rules as spared))
