-- All demand is served.
-- warning on kpi.demand_served
select
    format(
        'Market {} {}: {} of its {} units are unserved.',
        market,
        if(count(policy) = 0, 'is left', 'is served in part'),
        figure(sum(unserved_quantity)),
        figure(sum(max_quantity))
    ) as message,
    if(
        settings.objective = 'cost',
        format(
            'The objective `cost` meets only minimum demand, which is {} here. Raise min_quantity, or plan for profit.',
            figure(sum(min_quantity))
        ),
        'They do not pay, capacity is short, or nothing can reach them: see kpi.demand_served.'
    ) as remedy
from kpi.demand_served
cross join staging.settings as settings
group by market, settings.objective
having sum(unserved_quantity) > 0
