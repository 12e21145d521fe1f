-- One row per layout or option, technology and season: the capacity that choosing it brings.
with offered as (
    select site, layout, technology, season, capacity
    from model.layout_capacities
    union all by name
    select
        options.site,
        options.option,
        options.technology,
        seasons.season,
        coalesce(overrides.capacity, options.capacity) as capacity
    from model.capacity_options as options
    cross join model.seasons as seasons
    left join model.option_capacities as overrides
        on options.site = overrides.site and options.option = overrides.option and seasons.season = overrides.season
)
select
    offered.site, offered.layout, offered.option, offered.technology, technologies.kind, offered.season,
    offered.capacity
from offered
inner join model.technologies as technologies using (technology)
