select distinct on (plans.name)
    plans.scenario,
    plans.name as roadmap,
    plans.linked_status as status,
    if(summary.last_run_status not in ('optimal', 'feasible'), summary.last_run_status, plans.linked_status)
        as last_run_status,
    summary.currency,
    summary.objective,
    plans.linked_value as objective_value,
    plans.linked_bound as objective_bound,
    plans.linked_gap as gap,
    plans.linked_value - plans.one_design_value as gain,
    plans.stop_reason,
    plans.solve_seconds,
    summary.is_stale,
    found.place as at_fault,
    plans.member_count as year_count,
    plans.discount_rate,
    plans.one_design_value,
    plans.one_design_bound,
    sum(plans.days) over (partition by plans.name) as days
from kpi.linked_plans as plans
inner join kpi.summary as summary on plans.scenario = summary.scenario
left join kpi.diagnosis as found on plans.scenario = found.scenario and found.limit_name = 'linked'
where plans.kind = 'roadmap'
order by plans.name, summary.is_stale, plans.position
