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
left join totals as base on totals.line = base.line and base.scenario = 'base'
order by totals.scenario, line_number
