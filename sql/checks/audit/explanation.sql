-- No reversal or runner-up beats the plan, each loss is the sum of its lines, and a runner-up has other sites.
-- error on kpi.decision_values
with moved as (
    select site, fsum(reversed_amount - amount) as difference, fsum(abs(amount)) as turnover
    from plan.reversal_lines
    group by site
),
own as (
    select coalesce(list(site order by site), []) as sites from plan.sites
)
select
    format(
        'With {} reversed, a plan is worth {}, against a bound of {} and the plan''s {}.',
        reversals.site, reversals.value::text, coalesce(reversals.bound::text, 'none'), outcome.solver_value::text
    ) as message
from plan.reversals as reversals
cross join plan.outcome as outcome
left join moved on reversals.site = moved.site
where (reversals.is_infeasible and reversals.value is not null)
    or (
        not reversals.is_rebuilt
        and exceeds(reversals.value, outcome.solver_value) and reversals.value - outcome.solver_value > 1e-9
    )
    or abs(reversals.value - outcome.solver_value - moved.difference) > 1e-5 * moved.turnover
union all
select format('It is no runner-up to design {}: it has the same sites, or is worth more.', better.position)
from plan.better_designs as better
cross join plan.outcome as outcome
cross join own
where better.sites = own.sites
    or (exceeds(outcome.solver_value, better.value) and outcome.solver_value - better.value > 1e-9)
