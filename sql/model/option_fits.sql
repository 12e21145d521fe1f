-- One row per option and layout that it fits.
select options.site, options.option, layouts.layout
from model.capacity_options as options
anti join model.option_layouts using (site, option)
inner join model.layouts as layouts using (site)
union all
select site, option, layout
from model.option_layouts
