with entries as (
    -- Transfers cancel out between sites, all but their duty.
    select scenario, if(line in ('transfer_purchases', 'transfer_sales'), 'transfer_duty', line) as line, amount
    from kpi.site_income
    union all
    select scenario, unnest(['policy_cost', 'support_cost', 'tax']), -unnest([policy_cost, support_cost, tax])
    from kpi.country_income
    union all
    select scenario, 'profit_after_tax', profit_after_tax from kpi.summary
    where profit_after_tax is not null
),
totals as (
    select scenario, line, round(fsum(amount), 6) + 0 as amount
    from entries
    group by scenario, line
)
select
    totals.scenario,
    totals.line,
    list_position([
        'customer_sales', 'vendor_purchases', 'production', 'receiving', 'handling', 'transfer_shipping',
        'transfer_duty', 'delivery', 'cycle_safety_stock', 'seasonal_stock', 'facilities', 'policy_cost',
        'support_cost', 'tax', 'profit_after_tax'
    ], totals.line) as line_number,
    totals.amount,
    base.amount as base_amount,
    totals.amount - base.amount as difference
from totals
inner join kpi.summary as own on totals.scenario = own.scenario
-- A difference between plans made from different data would pass for the scenario's effect.
left join kpi.summary as other
    on other.scenario = 'base' and own.data_fingerprint = other.data_fingerprint and own.is_stale = other.is_stale
left join totals as base on totals.line = base.line and other.scenario = base.scenario
order by totals.scenario, line_number
