-- A hedge's futures have one design. A roadmap keeps what it opens, reopens nothing, and meets its budget and dates.
-- error on kpi.linked_plans
with own as (
    select designs.kind, designs.place, designs.choice, designs.share
    from plan.linked_designs as designs
    semi join plan.link using (position)
),
unlike as (
    select kind, place, choice
    from own
    full join plan.design as design using (kind, place, choice)
    where own.place is null or design.place is null or own.share != design.share
    union
    -- Each future is tested for what the others have, so together they are tested both ways.
    select others.kind, others.place, others.choice
    from plan.linked_designs as others
    inner join plan.link as link on link.kind = 'hedge' and others.position > 0
    anti join own
        on others.kind = own.kind and others.place = own.place and others.choice = own.choice
            and not exceeds(others.share, own.share)
    where others.kind != 'policy' or others.place in (select markets.market from model.markets as markets)
),
divisible as (
    select site, option from model.capacity_options
    where divisible
    union
    select site, option from plan.slices
),
spells as (
    select
        if(kind = 'site', place, format('{} at {}', choice, place)) as subject,
        min(position) as first_year,
        max(position) as last_year,
        count(*) as year_count
    from plan.linked_designs
    -- A divisible option's slices have a check of their own.
    where kind = 'site' or (kind = 'option' and (place, choice) not in (select (site, option) from divisible))
    group by kind, place, subject
),
invested as (
    select sum(investment) as amount from kpi.roadmap_moves
)
select
    format('The {} {} of {} differs from the design of {}.', unlike.kind, unlike.choice, unlike.place, link.name)
        as message
from unlike
cross join plan.link as link
union all
select format('{} is given up, and then used again.', spells.subject)
from spells
inner join plan.link as link on link.kind = 'roadmap' and spells.year_count <= spells.last_year - spells.first_year
union all
select format('{} is given up after {} year(s), of at least {}.', spells.subject, spells.year_count, link.min_years)
from spells
inner join plan.link as link on spells.year_count < link.min_years and spells.last_year < link.member_count
where spells.first_year > 0
union all
select format('It invests {}, over the limit of {}.', figure(invested.amount), figure(link.max_investment))
from invested
inner join plan.link as link on exceeds(invested.amount, link.max_investment)
union all
select format('It is discounted by {}, though it starts {} years in.', link.weight::text, link.years_before::text)
from plan.link as link
inner join staging.settings as settings on settings.objective != 'distance'
where link.kind = 'roadmap' and abs(link.weight * pow(1 + link.discount_rate, link.years_before) - 1) > 1e-6
union all
select distinct 'The next member does not start when this one ends.'
from plan.link as link
inner join plan.linked_designs as later on link.position + 1 = later.position
where abs(365 * (later.years_before - link.years_before) - (select sum(own.days) from model.seasons as own)) > 1e-3
