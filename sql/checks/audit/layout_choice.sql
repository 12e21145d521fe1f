-- A site has at most one of its layouts, and keeps a forced status (9.3).
-- error on kpi.sites
select format('{}, whose status is {}, has {} layouts.', sites.site, sites.status, count(chosen.layout)) as message
from model.sites as sites
left join plan.sites as chosen on sites.site = chosen.site
left join model.layouts as offered on chosen.site = offered.site and chosen.layout = offered.layout
group by sites.site, sites.status
having count(chosen.layout)
    not between (sites.status = 'open')::int and least(count(offered.layout), (sites.status != 'closed')::int)
