-- No rule keeps a site in use that the study leaves free to close, unless it is meant to.
-- warning on model.arcs
with held as (
    select limits.rule, sites.site
    from model.rule_limits as limits
    inner join model.flow_limits as rules using (rule)
    inner join model.sites as sites
        on sites.status = 'choose' and (
                (limits.part[1] = sites.site and rules.kind is distinct from 'supply')
                or (limits.whole[2] = sites.site and rules.kind is distinct from 'delivery')
            )
    where limits.least_value > 0 and not limits.if_used and limits.measure in ('quantity', 'weight')
)
select
    'flow_limits' as table_name,
    arg_min(rules.source_file, rule) as source_file,
    arg_min(rules.source_line, rule) as source_line,
    'if_used' as column_name,
    format(
        'A min `per` site keeps {:,} site(s) in use that are free to close, as rule {} does for {}.',
        count(distinct held.site), min(rule), arg_min(held.site, (rule, held.site))
    ) as message,
    'Write true, so that the min holds only where there is any flow; or give those sites the status `open`.' as remedy
from held
inner join model.flow_limits as rules using (rule)
having count(*) > 0
