-- One row per capacity option, with its whole charge for the horizon when it is installed and when it is not.
select
    parts.site,
    parts.option,
    parts.technology,
    parts.capacity,
    parts.area,
    horizon_charge(parts, (select sum(seasons.days) / 365 from model.seasons as seasons)) as fixed_cost,
    parts.unused_cost + if(parts.is_current, parts.closing_cost + parts.lease_penalty, 0) as unused_cost,
    parts.exclusive_group,
    parts.is_current,
    parts.source_file,
    parts.source_line
from model.stated_options as parts
