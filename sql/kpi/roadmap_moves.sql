with divisible as (
    select site, option from model.capacity_options
    where divisible
    union
    select site, option from plan.slices
),
designs as (
    select
        designs.place as site,
        if(designs.kind = 'option', designs.choice, '') as option,
        if(designs.kind = 'site', designs.choice, '') as layout,
        designs.position - link.position as lead,
        link.years_before - designs.years_before as age
    from plan.linked_designs as designs
    inner join plan.link as link on link.kind = 'roadmap'
    where designs.kind = 'site'
        or (designs.kind = 'option' and (designs.place, designs.choice) not in (select (site, option) from divisible))
),
earlier as (
    select site, option, layout from designs
    where lead = -1
),
now as (
    select site, option, layout from designs
    where lead = 0
),
costs as (
    select site, '' as option, layout, entry_cost, exit_cost, outlay, to_recover, life_years, cost_of_capital
    from model.layouts
    union all
    select site, option, '', entry_cost, exit_cost, outlay, to_recover, life_years, cost_of_capital
    from model.capacity_options
),
-- Passing through another layout does not escape a closing cost.
exits as (
    select site, option, max(costs.exit_cost) as exit_cost
    from designs
    inner join costs using (site, option, layout)
    where designs.lead < 0
    group by site, option
),
unbroken as (
    select site, option, layout, lead, age
    from designs
    where lead < 0
    qualify row_number() over (partition by site, option, layout order by lead desc) = -lead
),
-- The age is null for what is owned today, which is sold for its market value.
ages as (
    select site, option, layout, arg_min_null(age, lead) as age
    from unbroken
    group by site, option, layout
),
-- What is not yet recovered is the present value of the payments that remain.
unrecovered as (
    select
        site, option,
        recovery(costs.to_recover, 0, costs.life_years, costs.cost_of_capital)
        / recovery(1, 0, costs.life_years - ages.age, costs.cost_of_capital) as amount
    from ages
    inner join costs using (site, option, layout)
    where ages.age < costs.life_years
),
moves as (
    select site, option, earlier.layout as from_layout, now.layout as to_layout
    from earlier
    full join now using (site, option)
    where earlier.layout is distinct from now.layout
),
whole as (
    select
        moves.site,
        case
            when moves.option != '' then if(moves.to_layout is null, 'removed', 'installed')
            when moves.from_layout is null then 'opened'
            else if(moves.to_layout is null, 'closed', 'changed')
        end as move,
        nullif(moves.option, '') as option,
        nullif(moves.from_layout, '') as from_layout,
        nullif(moves.to_layout, '') as to_layout,
        coalesce(if(moves.to_layout is null, exits.exit_cost, costs.entry_cost), 0) + coalesce(unrecovered.amount, 0)
            as one_off_cost,
        if(moves.to_layout is null, 0, costs.outlay) as investment,
        coalesce(unrecovered.amount, 0) as write_off,
        if(moves.option = '', null, 1.0::double) as share
    from moves
    left join exits using (site, option)
    left join unrecovered using (site, option)
    left join costs on moves.site = costs.site and moves.option = costs.option and moves.to_layout = costs.layout
),
made as (
    select * from whole
    union all by name
    select * from kpi.share_moves
)
select link.name as roadmap, link.position as year, made.*
from made
cross join plan.link as link
order by made.site, made.option, made.move
