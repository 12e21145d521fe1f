-- No rule on a share of deliveries is helped by leaving demand unserved.
-- warning on kpi.rules
with short as (
    select covers.rule, fsum(demand.unserved_quantity) as quantity
    from model.rule_demands as covers
    inner join kpi.demand_served as demand using (zone, product, season)
    semi join model.rule_matches as matches on covers.rule = matches.rule and matches.kind = 'delivery'
    where covers.measure = 'share' and demand.unserved_quantity > 0
    group by covers.rule
)
select
    'flow_limits' as table_name,
    arg_max(rules.source_file, (short.quantity, rule)) as source_file,
    arg_max(rules.source_line, (short.quantity, rule)) as source_line,
    'measure' as column_name,
    'share' as value,
    format(
        '{:,} rule(s) limit a share of what is delivered, which dropping customers can meet. '
        || 'Rule {} does not count the {} units that are unserved.',
        count(*), arg_max(rule, (short.quantity, rule)), figure(max(short.quantity))
    ) as message,
    'Write share_of_demand to count them.' as remedy
from short
inner join model.flow_limits as rules using (rule)
having count(*) > 0
