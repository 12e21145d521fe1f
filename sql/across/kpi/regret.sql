with crossed as (
    select scenario as run_as, varies as scenario, keeps_design_of as design from model.settings
    where scenario_kind = 'regret'
    union
    select varies as scenario, varies as design, varies as planned_as from model.settings
    where scenario_kind = 'regret'
),
valued as (
    select
        crossed.scenario,
        crossed.design,
        -- A plan kept from an earlier run says nothing about today's data.
        if(summary.is_stale, null, summary.objective_value) as objective_value
    from crossed
    left join kpi.summary as summary on crossed.run_as = summary.scenario
),
regrets as (
    select *, max(objective_value) over (partition by scenario) - objective_value as regret
    from valued
),
worst as (
    select *, if(bool_and(regret is not null) over by_design, max(regret) over by_design, null) as worst_regret
    from regrets
    window by_design as (partition by design)
)
select
    scenario,
    design,
    objective_value,
    regret,
    worst_regret,
    coalesce(worst_regret <= min(worst_regret) over () + 1e-9 * max(abs(objective_value)) over (), false)
        as is_least_worst
from worst
order by design, scenario
