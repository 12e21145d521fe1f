with designs as (
    select
        designs.place as site,
        if(designs.kind = 'option', designs.choice, '') as option,
        if(designs.kind = 'site', designs.choice, '') as layout,
        designs.position - link.position as lead
    from plan.linked_designs as designs
    inner join plan.link as link on link.kind = 'roadmap'
    where designs.kind in ('site', 'option')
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
    select site, '' as option, layout, entry_cost, exit_cost, outlay from model.layouts
    union all
    select site, option, '', entry_cost, exit_cost, outlay from model.capacity_options
),
moves as (
    select site, option, earlier.layout as from_layout, now.layout as to_layout
    from earlier
    full join now using (site, option)
    where earlier.layout is distinct from now.layout
)
select
    link.name as roadmap,
    link.position as year,
    moves.site,
    case
        when moves.option != '' then if(moves.to_layout is null, 'removed', 'installed')
        when moves.from_layout is null then 'opened'
        else if(moves.to_layout is null, 'closed', 'changed')
    end as move,
    nullif(moves.option, '') as option,
    nullif(moves.from_layout, '') as from_layout,
    nullif(moves.to_layout, '') as to_layout,
    coalesce(if(moves.to_layout is null, costs.exit_cost, costs.entry_cost), 0) as one_off_cost,
    if(moves.to_layout is null, 0, costs.outlay) as investment
from moves
cross join plan.link as link
left join costs
    on moves.site = costs.site and moves.option = costs.option
        and coalesce(moves.to_layout, moves.from_layout) = costs.layout
order by moves.site, moves.option
