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
    'They do not pay, or nothing can reach them: see kpi.demand_served.' as remedy
from kpi.demand_served
group by market
having sum(unserved_quantity) > 0
