select
    options.site, options.option, chosen.option is not null as is_installed, options.technology, options.is_current,
    coalesce(chosen.share, 0) as share
from model.capacity_options as options
left join plan.options as chosen on options.site = chosen.site and options.option = chosen.option
order by options.site, options.option
