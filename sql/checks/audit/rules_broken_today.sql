-- Today's network keeps the study's rules.
-- warning on kpi.rules
select
    format(
        'Today''s network breaks rule {}{}: its {} is {}, against {}. This baseline is not bound by it.',
        rule,
        if(count(*) > 1, format(' in {} places, most', count(*)), '')
        || coalesce(' for ' || arg_min(applies_to, slack), ''),
        replace(measure, '_', ' '),
        measured(arg_min(value, slack), measure),
        typed(arg_min(if(value > max, max, min), slack), measure)
    ) as message,
    'The saving against today includes the cost of keeping it. See kpi.rules.' as remedy
from kpi.rules
inner join staging.settings as settings on settings.keeps_today
where not is_met
group by rule, measure
