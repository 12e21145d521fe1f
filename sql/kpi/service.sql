with delivered as (
    select unnest(['km', 'days']) as measure, unnest([km, days]) as length, quantity
    from kpi.flows
    where kind = 'delivery'
),
steps as (
    select
        'km' as measure,
        unnest([10, 25, 50, 100, 200, 300, 500, 750, 1000, 1500, 2000, 3000, 5000, 10000, 20000, 50000]) as up_to
    union all
    select 'days', unnest([0.5, 1, 1.5, 2, 3, 4, 5, 7, 10, 14, 21, 30, 60, 120, 365])
),
reached as (
    select
        steps.measure,
        steps.up_to::double as up_to,
        coalesce(fsum(delivered.quantity) filter (where delivered.length <= steps.up_to + 1e-9), 0) as quantity,
        fsum(delivered.quantity) as total,
        max(delivered.length) as longest
    from steps
    inner join delivered using (measure)
    group by steps.measure, steps.up_to
)
select measure, up_to, quantity, quantity / total as share
from reached
where longest > 0 or (longest = 0 and measure = 'km')
qualify coalesce(lag(up_to) over (partition by measure order by up_to), -1) < longest - 1e-9
order by measure desc, up_to asc
