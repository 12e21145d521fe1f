with lanes as (
    select distinct limit_number, kind, origin, destination, season, mode from model.rule_terms
    semi join kpi.loads using (kind, origin, destination, season, mode)
),
carried as (
    select
        terms.limit_number,
        coalesce(fsum(flows.quantity) filter (where terms.counts), 0) as quantity,
        coalesce(fsum(flows.weight) filter (where terms.counts), 0) as weight,
        fsum(flows.quantity) as whole,
        fsum(flows.quantity * flows.km) as travelled,
        count(distinct flows.origin) as origins,
        count(distinct flows.destination) as destinations
    from kpi.flows as flows
    inner join model.rule_terms as terms using (kind, origin, destination, product, season, mode)
    group by terms.limit_number
),
fleets as (
    select terms.limit_number, sum(loads.loads) as loads
    from kpi.loads as loads
    inner join lanes as terms using (kind, origin, destination, season, mode)
    group by terms.limit_number
),
demanded as (
    select covers.rule, covers.whole, fsum(demand.max_quantity) as quantity
    from model.rule_demands as covers
    inner join kpi.demand_served as demand using (zone, product, season)
    group by covers.rule, covers.whole
),
measured as (
    select
        limits.rule, limits.applies_to, limits.whole[1] as kind, limits.part[1] as origin,
        limits.whole[2] as destination, limits.whole[3] as product, limits.part[2] as mode, limits.whole[4] as season,
        limits.measure, limits.least_value, limits.most_value,
        not limits.if_used or coalesce(carried.quantity, 0) > 0 as has_least,
        case limits.measure
            when 'quantity' then coalesce(carried.quantity, 0)
            when 'weight' then coalesce(carried.weight, 0)
            when 'share' then carried.quantity / nullif(carried.whole, 0)
            when 'share_of_demand' then coalesce(carried.quantity, 0) / nullif(demanded.quantity, 0)
            when 'mean_km' then carried.travelled / nullif(carried.whole, 0)
            when 'loads' then coalesce(fleets.loads, 0)
            when 'origins' then coalesce(carried.origins, 0)
            when 'destinations' then coalesce(carried.destinations, 0)
        end as value
    from model.rule_limits as limits
    left join carried using (limit_number)
    left join fleets using (limit_number)
    left join demanded on limits.rule = demanded.rule and limits.whole is not distinct from demanded.whole
    union all by name
    select
        limits.open_limit as rule, 'open_sites' as measure, limits.min_open as least_value,
        limits.max_open as most_value, true as has_least, count(chosen.site) as value
    from model.open_limits as limits
    left join plan.sites as chosen using (site)
    where limits.is_rule
    group by limits.open_limit, limits.min_open, limits.max_open
)
select
    rule, applies_to, kind, origin, destination, product, mode, season, measure,
    least_value::double as min, most_value::double as max, value::double as value,
    least(if(has_least, value - least_value, null), most_value - value)::double as slack,
    not coalesce((has_least and exceeds(least_value, value)) or exceeds(value, most_value), false) as is_met,
    is_met and coalesce(slack <= 1e-6 * abs(value) and (value > 0 or most_value = 0), false) as is_binding
from measured
order by rule, applies_to
