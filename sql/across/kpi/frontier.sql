with delivered as (
    select scenario, max(days) as longest_days, weighted_avg(days, quantity) as mean_days
    from kpi.flows
    where kind = 'delivery'
    group by scenario
),
points as (
    select
        summary.scenario,
        settings.max_delivery_days,
        summary.last_run_status as status,
        -- A plan kept from an earlier run says nothing about today's data.
        if(summary.is_stale, null, summary.total_cost) as total_cost,
        delivered.longest_days,
        delivered.mean_days,
        (
            select nullif(count(*), 0) from kpi.sites as sites
            where sites.scenario = summary.scenario and sites.is_open and not summary.is_stale
        ) as open_sites,
        if(summary.is_stale, null, summary.carbon_charge) as carbon_charge
    from kpi.summary as summary
    inner join model.settings as settings on summary.scenario = settings.scenario
    left join delivered on summary.scenario = delivered.scenario and not summary.is_stale
    where settings.scenario_kind = 'frontier'
)
select
    points.* exclude (points.carbon_charge),
    if(points.total_cost is null, null, exists (
        select 1 from points as faster
        where faster.max_delivery_days < points.max_delivery_days
            and faster.total_cost + faster.carbon_charge <= (points.total_cost + points.carbon_charge) * (1 + 1e-6)
    )) as is_dominated,
    points.carbon_charge
from points
order by points.max_delivery_days
