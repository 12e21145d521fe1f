with rivals as (
    select
        plans.name,
        case
            when count(rival.objective_value) < max(plans.member_count) then null
            when max(plans.criterion) = 'expected' then fsum(plans.weight * rival.objective_value)
            else min(rival.objective_value)
        end as base_design_value
    from kpi.linked_plans as plans
    inner join kpi.summary as own on plans.scenario = own.scenario and not own.is_stale
    -- A plan kept from an earlier run says nothing about today's data.
    inner join kpi.summary as rival on plans.base_design_in = rival.scenario and not rival.is_stale
    group by plans.name
)
select distinct on (plans.name)
    plans.scenario,
    plans.name as hedge,
    plans.linked_status as status,
    if(summary.last_run_status not in ('optimal', 'feasible'), summary.last_run_status, plans.linked_status)
        as last_run_status,
    summary.currency,
    summary.objective,
    plans.linked_value as objective_value,
    plans.linked_bound as objective_bound,
    plans.linked_gap as gap,
    plans.linked_value - rivals.base_design_value as gain,
    plans.stop_reason,
    plans.solve_seconds,
    summary.is_stale,
    found.place as at_fault,
    plans.member_count as future_count,
    plans.criterion,
    rivals.base_design_value
from kpi.linked_plans as plans
inner join kpi.summary as summary on plans.scenario = summary.scenario
left join kpi.diagnosis as found on plans.scenario = found.scenario and found.limit_name = 'linked'
left join rivals on plans.name = rivals.name
where plans.kind = 'hedge'
order by plans.name, summary.is_stale, plans.position
