-- No plan has beaten a bound that the solver took for proven.
-- warning on kpi.summary
with proofs as (
    select solver_value, withdrawn_bound from plan.outcome
    union all
    select solver_value, withdrawn_bound from plan.link
)
select
    format(
        'THE PROOF FAILED: this plan is worth {}, and the solver had bounded all plans by {}. The bound is withdrawn.',
        figure(solver_value), figure(withdrawn_bound)
    ) as message,
    'The plan is audited, but a better one may exist. This is a fault in Entrepot: please report it.' as remedy
from proofs
where withdrawn_bound is not null
