-- In a roadmap, one row per divisible option and way in which its share moves this year, as in kpi.roadmap_moves.
with moved as (
    -- The first year is set against today.
    select
        site, option, not options.is_current as is_installed,
        abs(coalesce(chosen.share, 0) - options.is_current::int) as share, null::double as age
    from model.capacity_options as options
    left join plan.options as chosen using (site, option)
    inner join plan.link as link on link.kind = 'roadmap' and link.position = 1
    where options.divisible
    union all
    select slices.site, slices.option, slices.first_year = link.position, slices.share, slices.age
    from plan.slices as slices
    inner join plan.link as link on link.position > 1 and link.position in (slices.first_year, slices.last_year + 1)
)
select
    site,
    option,
    if(moved.is_installed, 'installed', 'removed') as move,
    sum(moved.share * if(
        moved.is_installed or not coalesce(moved.age < costs.life_years, false), 0,
        recovery(costs.to_recover, 0, costs.life_years, costs.cost_of_capital)
        / recovery(1, 0, costs.life_years - moved.age, costs.cost_of_capital)
    )) as write_off,
    coalesce(sum(moved.share * if(moved.is_installed, costs.entry_cost, costs.exit_cost)), 0) + write_off
        as one_off_cost,
    sum(moved.share * if(moved.is_installed, costs.outlay, 0)) as investment,
    sum(moved.share) as share
from moved
left join model.capacity_options as costs using (site, option)
where moved.share > 0
group by site, option, moved.is_installed
