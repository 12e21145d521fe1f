-- One row per site and layout, with its whole charge for the horizon, and what it costs to take it up or give it up.
select
    parts.site,
    parts.layout,
    -- After a roadmap's first year, one-off costs fall only where the plan makes a move.
    horizon_charge(parts, (select sum(seasons.days) / 365 from model.seasons as seasons))
    + if(parts.is_current or settings.is_later_year, 0, entry_cost(parts)) as fixed_cost,
    parts.area,
    parts.is_current,
    entry_cost(parts) as entry_cost,
    parts.closing_cost + parts.lease_penalty as exit_cost,
    parts.investment + parts.setup_cost as outlay,
    to_recover(parts) as to_recover,
    parts.life_years,
    parts.cost_of_capital,
    parts.source_file,
    parts.source_line
from model.stated_layouts as parts
cross join staging.settings as settings
