with broken as (
    select
        *,
        case limit_name
            when
                'production_capacity'
                then ['Production capacity', 'lacks', 'Add capacity or a plant, or lower minimum demand.']
            when 'storage_capacity' then ['Storage capacity', 'lacks', 'Add storage, or check the stock curves.']
            when 'handling_capacity' then ['Handling capacity', 'lacks', 'Add handling capacity or a site.']
            when 'vendor_capacity' then ['Vendor capacity', 'lacks', 'Raise it in vendor_supply, or add a vendor.']
            when
                'maximum_production'
                then ['The most that may be made', 'lacks', 'Raise max_quantity in production_limits.']
            when
                'minimum_production'
                then ['The least that must be made', 'is too high by', 'Lower min_quantity in production_limits.']
            when
                'minimum_throughput'
                then ['Minimum throughput', 'is too high by', 'Lower min_throughput in sites, or let the site close.']
            when 'maximum_throughput' then ['Maximum throughput', 'lacks', 'Raise max_throughput in sites.']
            when
                'by_product_outlet'
                then ['The use', 'lacks', 'Give this by-product a disposal_cost there, or more demand.']
            when 'carbon_cap' then ['The carbon cap', 'lacks', 'Raise it.']
            when 'max_investment' then ['This year''s max_investment', 'lacks', 'Raise it, or put growth off.']
            when 'site_counts' then ['The number of sites allowed', 'lacks', 'Raise that setting.']
            else [
                    'Delivery', 'lacks',
                    'Check single_source, and that a site in reach may open and can store and ship the product.'
                ]
        end as words,
        case limit_name
            when 'site_counts' then 'site(s)' when 'minimum_throughput' then 'units of weight'
            when 'maximum_throughput' then 'units of weight' when 'max_investment' then 'in the base currency'
            else 'units'
        end
            as unit
    from plan.broken_limits
    where amount is not null and rule is null
),
rules as (
    select rule, measure, min as least_value, max as most_value from model.flow_limits
    union all
    select distinct open_limit, 'open_sites', min_open, max_open from model.open_limits
),
giving as (
    select
        'relaxation' as kind,
        broken.limit_name,
        broken.rule as place,
        max(broken.amount) as amount,
        format(
            'Rule {} must give{}: its {} of {} would have to be {}.',
            broken.rule,
            coalesce(
                if(count(*) > 1, format(' in {} places, most', count(*)), '') || ' for '
                || arg_max(broken.applies_to, broken.amount), ''
            ),
            if(broken.limit_name like 'least%', 'min', 'max'),
            typed(if(broken.limit_name like 'least%', rules.least_value, rules.most_value), rules.measure),
            -- Rounded so that it is enough as printed.
            measured(case
                when broken.limit_name like 'least%'
                    then greatest(0 - rounded_up(round(max(broken.amount) - rules.least_value, 9)), 0)
                when broken.limit_name = 'most_ends' then floor(rules.most_value) + round(max(broken.amount))
                else rounded_up(rules.most_value + max(broken.amount))
            end, rules.measure)
        ) as message,
        'Loosen the rule, or add sites, lanes or capacity that let it hold.' as remedy
    from plan.broken_limits as broken
    inner join rules using (rule)
    group by broken.rule, broken.limit_name, rules.measure, rules.least_value, rules.most_value
),
relaxations as (
    select
        'relaxation' as kind, limit_name, place, product, technology, season, amount,
        concat_ws(
            ' ', words[1], 'of ' || technology, 'of ' || product, if(limit_name = 'site_counts', 'by ', 'at ') || place,
            'in ' || season, words[2], figure(rounded_up(amount)), unit || '.'
        ) as message,
        words[3] as remedy
    from broken
),
totals as (
    select
        'total' as kind,
        limit_name,
        sum(amount) as amount,
        concat_ws(' ', words[1], words[2], figure(rounded_up(sum(amount))), unit, 'in all.') as message,
        words[3] as remedy
    from broken
    group by limit_name, words, unit
    having count(*) > 1
),
conflicts as (
    select
        'obstacle' as kind,
        limit_name,
        place,
        format(case limit_name
            when 'linked' then 'The scenarios that are planned together have no plan. At fault: {}.'
            when 'runner_up' then 'There is no further feasible set of open sites for {}.'
            when 'one_design' then 'This future rules out a choice at {} that another future forces.'
            when 'one_spell' then 'In this year, {} would have to reopen, or to close before its min_years are up.'
            else 'The design to keep is not possible at {}: the scenario lacks that choice, or forces another.'
        end, place) as message,
        case limit_name
            when 'runner_up' then 'Nothing needs mending.'
            when 'linked' then 'Mend what is at fault first.'
            when 'one_spell' then 'Change its status in one of the years, or lower min_years.'
            else 'Give both scenarios the same sites, layouts, options, policies and statuses.'
        end as remedy
    from plan.broken_limits
    where amount is null
    union all by name
    select
        'obstacle' as kind,
        'kept_design' as limit_name,
        format('{} has no plan, so there is no design to keep.', settings.keeps_design_of) as message,
        'Mend that scenario first.' as remedy
    from plan.kept_design as kept
    cross join staging.settings as settings
    where kept.kind = 'none'
),
limits as (
    select kind || '_capacity' as limit_name, site as place, technology, season, used, capacity as amount
    from kpi.capacity_use
    union all by name
    select
        'vendor_capacity' as limit_name, supply.vendor as place, supply.product, supply.season,
        sum(flows.quantity) as used, supply.capacity as amount
    from model.vendor_supply as supply
    inner join kpi.flows as flows
        on supply.vendor = flows.origin and supply.product = flows.product and supply.season = flows.season
    where flows.kind = 'supply'
    group by supply.vendor, supply.product, supply.season, supply.capacity
    union all by name
    select
        unnest(['minimum_production', 'maximum_production']) as limit_name, site as place, product, season,
        balances.made as used, unnest([given.min_quantity, given.max_quantity]) as amount
    from model.production_limits as given
    inner join kpi.balances as balances using (site, product, season)
    union all by name
    select
        unnest(['minimum_throughput', 'maximum_throughput']) as limit_name, flows.origin as place, flows.season,
        sum(flows.weight) as used, unnest([sites.min_throughput, sites.max_throughput]) as amount
    from kpi.flows as flows
    inner join model.sites as sites on flows.origin = sites.site and sites.kind = 'dc' and flows.kind != 'supply'
    group by flows.origin, flows.season, sites.min_throughput, sites.max_throughput
    union all by name
    select 'site_counts' as limit_name, open_limit as place, count(*) as used, max_open as amount
    from model.open_limits
    semi join plan.sites using (site)
    where not is_rule
    group by open_limit, max_open
    union all by name
    select 'carbon_cap' as limit_name, summary.emissions as used, settings.carbon_cap as amount
    from kpi.summary as summary
    cross join staging.settings as settings
),
findings as (
    select * from relaxations
    union all by name
    select * from giving
    union all by name
    select * from totals
    union all by name
    select * from conflicts
    union all by name
    select 'obstacle' as kind, * from model.obstacles
    union all by name
    select
        'binding' as kind,
        * exclude (used),
        concat_ws(
            ' ', 'The plan is at the limit of', figure(amount), 'on', replace(limit_name, '_', ' '),
            'of ' || coalesce(technology, product), '(' || place || ')', 'in ' || season
        ) || '.' as message
    from limits
    where amount > 0 and abs(used - amount) <= 1e-6 * amount
)
select kind, limit_name, place, product, technology, season, amount::double as amount, message, remedy
from findings
order by
    list_position(['obstacle', 'total', 'relaxation', 'binding'], kind) asc, limit_name asc, amount desc, message asc
