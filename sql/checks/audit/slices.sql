-- In a roadmap, each slice of a divisible option comes and goes as a whole option would, and they make up its share.
-- error on kpi.roadmap_moves
with sides as (
    select
        designs.place as site, designs.choice as option, designs.share, designs.position = link.position as is_now
    from plan.linked_designs as designs
    inner join plan.link as link on designs.position in (link.position - 1, link.position)
    where designs.kind = 'option' and link.kind = 'roadmap' and link.position > 1
    union all
    select slices.site, slices.option, slices.share, slices.first_year != link.position
    from plan.slices as slices
    inner join plan.link as link on link.position > 1 and link.position in (slices.first_year, slices.last_year + 1)
),
-- This year's share and what went are last year's share and what came.
totals as (
    select site, option, sum(if(sides.is_now, sides.share, 0)) as now, sum(if(sides.is_now, 0, sides.share)) as earlier
    from sides
    inner join model.capacity_options as options using (site, option)
    where options.divisible
    group by site, option
)
select format('The share of {} at {} changes by more than what is installed and removed.', option, site) as message
from totals
where exceeds(now, earlier) or exceeds(earlier, now)
union all
select format('A share of {} at {} is given up before its min_years.', slices.option, slices.site)
from plan.slices as slices
inner join plan.link as link on slices.last_year < link.member_count
where slices.first_year > 0 and slices.last_year - slices.first_year + 1 < link.min_years
