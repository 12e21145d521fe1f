-- What fitted freight rates leave out.
-- warning on model.freight_fits
select
    'freight_rates' as table_name,
    mode as value,
    'This mode is left out. ' || refusal as message,
    'Give freight_rates if it matters.' as remedy
from model.freight_fits
qualify refusal is not null and (
        line_count <= 0.1 * sum(line_count) over (partition by kind)
        or kind in (select priced.kind from staging.lane_kinds as priced)
    )
union all
select
    'freight_rates',
    mode,
    format('No road joins the two ends of {:,} line(s) of this mode, so they are not fitted.', lines_without_road),
    'Give freight_rates, with a mode whose via is sea or air, to price such trips.'
from staging.freight_fits
where refusal is null and lines_without_road > 0
union all
select
    'freight_rates',
    null,
    format(
        'Rates are fitted to the freight of {}. They hold for every arc that has no lane, between countries{} too, '
        || 'and take no time.',
        array_to_string(list_sort(list(distinct if(kind = 'delivery', 'sales', 'transfers'))), ' and '),
        (select if(settings.routing = 'roads', '', ' and across water') from staging.settings as settings)
    ),
    'See model.freight_fits. Copy them into freight_rates to add speeds and limits.'
from model.freight_fits
where refusal is null
having count(*) > 0
