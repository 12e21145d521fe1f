with bounded as (
    select
        *,
        -- As in kpi.summary, the last digits of a sum must not show as a gap.
        if(solver_bound - solver_value <= 1e-9 * abs(solver_value), solver_value, solver_bound) as linked_bound,
        (linked_bound - solver_value) / greatest(abs(solver_value), 1) as linked_gap
    from plan.link
)
select
    bounded.kind,
    bounded.name,
    bounded.position,
    bounded.member_count,
    settings.varies as data_of,
    bounded.weight,
    bounded.rival as base_design_in,
    bounded.criterion,
    bounded.discount_rate,
    case
        when bounded.stop_reason = 'infeasible' then 'infeasible'
        when bounded.solver_value is null then 'no_plan'
        else if(bounded.linked_gap <= bounded.gap + 1e-9, 'optimal', 'feasible')
    end as linked_status,
    bounded.solver_value as linked_value,
    bounded.linked_bound,
    bounded.linked_gap,
    bounded.one_design_value,
    bounded.one_design_bound,
    bounded.stop_reason,
    bounded.solve_seconds,
    (select sum(seasons.days) from model.seasons as seasons) as days
from bounded
cross join staging.settings as settings
