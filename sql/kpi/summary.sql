with income as (
    select fsum(operating_income) as before_tax, fsum(tax) as tax
    from kpi.country_income
),
sold as (
    select coalesce(fsum(revenue), 0) as revenue, coalesce(fsum(unserved_quantity), 0) as unserved_quantity
    from kpi.demand_served
),
travelled as (
    -- Null unless every delivery's distance is known, since a mean of some would pass for that of all.
    select if(count(km) = count(*), fsum(quantity * km) / fsum(quantity), null) as mean_km
    from kpi.flows
    where kind = 'delivery'
),
emitted as (
    select
        (select coalesce(fsum(flows.emissions), 0) from kpi.flows as flows)
        + (select coalesce(fsum(made.emissions), 0) from kpi.production as made) as emissions
),
priced as (
    select
        outcome.*,
        if(outcome.has_plan, emitted.emissions, null) as emissions,
        case settings.objective
            when 'profit' then income.before_tax - income.tax
            when 'profit_before_tax' then income.before_tax
            when 'cost' then income.before_tax - sold.revenue
            when 'distance' then -travelled.mean_km
        end - if(settings.objective = 'distance', 0, settings.carbon_price) * emitted.emissions as objective_value,
        travelled.mean_km,
        income.tax,
        income.before_tax - income.tax as profit_after_tax,
        if(outcome.has_plan, sold.revenue, null) as revenue,
        if(outcome.has_plan, sold.unserved_quantity, null) as unserved_quantity,
        sold.revenue - income.before_tax as total_cost
    from plan.outcome as outcome
    cross join income
    cross join sold
    cross join emitted
    cross join travelled
    cross join staging.settings as settings
),
bounded as (
    select
        *,
        -- The two prices of one plan differ in the last digits, which must not show as a gap.
        -- The audit tests the plan against the solver's own bound, which is never raised.
        case
            when solver_bound - solver_value <= 1e-9 * abs(solver_value) then objective_value
            when has_plan then solver_bound + greatest(objective_value - solver_value, 0)
            else solver_bound
        end as objective_bound,
        (objective_bound - objective_value) / greatest(abs(objective_value), 1) as gap
    from priced
)
select
    case
        when bounded.is_infeasible then 'infeasible'
        when not bounded.has_plan then 'no_plan'
        when bounded.gap <= settings.gap + 1e-9 then 'optimal'
        else 'feasible'
    end as status,
    status as last_run_status,
    settings.base_currency as currency,
    settings.objective,
    bounded.objective_value,
    bounded.objective_bound,
    bounded.gap,
    if(settings.objective = 'distance', null, bounded.profit_after_tax) as profit_after_tax,
    bounded.unserved_quantity,
    if(settings.objective = 'distance', null, bounded.revenue) as revenue,
    if(settings.objective = 'distance', null, bounded.total_cost) as total_cost,
    if(settings.objective = 'distance', null, bounded.tax) as tax,
    bounded.iterations,
    bounded.solve_seconds,
    false as is_stale,
    bounded.emissions,
    if(settings.objective = 'distance', null, settings.carbon_price) * bounded.emissions as carbon_charge,
    settings.method,
    bounded.stop_reason,
    null::double as saving_against_today,
    settings.input_fingerprint,
    settings.data_fingerprint,
    null::integer as format_version,
    bounded.mean_km,
    (select count(*) from staging.candidates) as candidate_count
from bounded
cross join staging.settings as settings
