with moved as (
    select
        site,
        fsum(abs(difference)) as money_moved,
        string_agg(
            format('{} {}{}', line, if(difference > 0, '+', ''), figure(difference)), '; '
            order by abs(difference) desc, line asc
        ) as cost_lines
    from kpi.decision_lines
    group by site
),
valued as (
    select
        reversals.*,
        -- The last digits of two sums are no loss.
        case
            when outcome.solver_value - reversals.value > 1e-9 * abs(outcome.solver_value)
                -- In a model of its own, a reversal may do what the plan may not.
                or (reversals.is_rebuilt and exceeds(reversals.value, outcome.solver_value))
                then outcome.solver_value - reversals.value
            when reversals.value is not null then 0
        end as loss_at_most,
        outcome.solver_value - reversals.bound as proven_loss,
        case
            when reversals.is_infeasible or (reversals.is_rebuilt and proven_loss is null) then null
            else least(if(reversals.is_rebuilt, proven_loss, greatest(proven_loss, 0)), loss_at_most)
        end as loss_at_least,
        -- An error of a tenth in the figures that move would turn such a decision.
        0.1 * coalesce(moved.money_moved, if(outcome.measure = 'mean km', 0.1 * abs(outcome.solver_value), 0))
            as close_loss,
        moved.cost_lines
    from plan.reversals as reversals
    cross join plan.outcome as outcome
    left join moved on reversals.site = moved.site
)
select
    valued.site,
    valued.is_open,
    sites.change,
    case
        when valued.is_infeasible then 'infeasible'
        when valued.value is null then 'no_plan'
        else if(valued.loss_at_most - valued.loss_at_least <= 1e-7 * abs(valued.value), 'optimal', 'feasible')
    end as status,
    if(status = 'optimal', valued.loss_at_most, valued.loss_at_least) as loss_at_least,
    valued.loss_at_most,
    case
        when valued.is_infeasible then 'clear'
        when valued.loss_at_most <= valued.close_loss then 'close'
        when valued.value is not null and valued.loss_at_least > valued.close_loss then 'clear'
        else 'unproven'
    end as verdict,
    nullif(array_to_string(valued.opens, '; '), '') as sites_opened,
    nullif(array_to_string(valued.closes, '; '), '') as sites_closed,
    valued.cost_lines,
    len(valued.opens) as opened_count,
    len(valued.closes) as closed_count,
    nullif(array_to_string(valued.held_by, '; '), '') as held_by
from valued
inner join kpi.sites as sites on valued.site = sites.site
order by valued.site
