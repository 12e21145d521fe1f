-- SQL prices the saved plan as the solver did, and no higher than the proven bound.
-- error on kpi.summary
select
    format(
        'The solver values the plan at {}, with a bound of {}; SQL values it at {}.',
        outcome.solver_value::text, coalesce(outcome.solver_bound::text, 'none'),
        coalesce(summary.objective_value::text, 'nothing')
    ) as message
from kpi.summary as summary
cross join plan.outcome as outcome
where not coalesce(
        greatest(abs(summary.objective_value - outcome.solver_value), summary.objective_value - outcome.solver_bound)
        <= 1e-6 * abs(outcome.solver_value) + 1e-8 * coalesce(summary.revenue + summary.total_cost, 0) + 1e-12
        and summary.objective_value is not null,
        false
    )
