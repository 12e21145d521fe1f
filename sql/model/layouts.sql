-- One row per site and layout, with its whole charge for the horizon.
select
    parts.site,
    parts.layout,
    horizon_charge(parts, (select sum(seasons.days) / 365 from model.seasons as seasons)) as fixed_cost,
    parts.area,
    parts.is_current,
    parts.source_file,
    parts.source_line
from model.stated_layouts as parts
