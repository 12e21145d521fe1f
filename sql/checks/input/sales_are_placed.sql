-- The sales that cannot be placed are within the share allowed, and some are left to make demand.
-- error on model.demand
with counted as (
    select
        sum(gross_units) filter (where reason not in ('returns cancel the sales')) as unplaced,
        sum(gross_units) as total
    from staging.reconciliation
    where table_name = 'sales'
        -- Rows that cannot be read are limited by their number, since their units may be the cell at fault.
        and coalesce(reason, '') not in (
            'outside history', 'month in no season', 'demand is given', 'cancelled', 'ragged row', 'unreadable cell'
        )
)
select
    'sales' as table_name,
    format(
        '{:.2f}% of the units sold cannot be placed; at most {:g}% may be set aside.',
        100 * counted.unplaced / counted.total,
        100 * settings.max_unplaced_share
    ) as message,
    'Mend the lines listed as set aside, or raise max_unplaced_share in study.yaml.' as remedy
from counted
inner join staging.settings as settings on counted.unplaced > settings.max_unplaced_share * counted.total
union all
select
    'sales',
    format('No sales from {} to {} can become demand.', coalesce(first_day::text, '?'), coalesce(last_day::text, '?')),
    'Check the dates, and `history` in study.yaml.'
from staging.history
where exists (select 1 from raw.sales)
    and not is_given('demand')
    and not exists (select 1 from staging.demand)
    -- If it is for want of a place or an item, the dates are not at fault.
    and not exists (
        select 1 from counted
        inner join staging.settings as settings on counted.unplaced > settings.max_unplaced_share * counted.total
    )
