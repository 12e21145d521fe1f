-- One row per capacity option, with its whole charge for the horizon when it is installed and when it is not.
select
    parts.site,
    parts.option,
    parts.technology,
    parts.capacity,
    parts.area,
    horizon_charge(parts, (select sum(seasons.days) / 365 from model.seasons as seasons))
    + if(parts.is_current or settings.is_later_year, 0, entry_cost(parts)) as fixed_cost,
    parts.unused_cost
    + if(parts.is_current and not settings.is_later_year, parts.closing_cost + parts.lease_penalty, 0) as unused_cost,
    entry_cost(parts) as entry_cost,
    parts.closing_cost + parts.lease_penalty as exit_cost,
    parts.investment + parts.setup_cost as outlay,
    to_recover(parts) as to_recover,
    parts.life_years,
    parts.cost_of_capital,
    parts.exclusive_group,
    parts.divisible,
    parts.is_current,
    parts.source_file,
    parts.source_line
from model.stated_options as parts
cross join staging.settings as settings
