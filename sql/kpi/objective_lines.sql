-- One row per part of the objective, with costs negative. They add up to it.
with entries as (
    select category as line, -amount as amount from kpi.cost_entries
    union all
    select
        unnest(['revenue', 'tax', 'carbon_charge']),
        unnest([if(objective = 'cost', 0, revenue), if(objective = 'profit', -tax, 0), -carbon_charge])
    from kpi.summary
)
select entries.line, fsum(entries.amount) as amount
from entries
inner join kpi.summary as summary on summary.objective != 'distance' and summary.objective_value is not null
group by entries.line
order by entries.line
