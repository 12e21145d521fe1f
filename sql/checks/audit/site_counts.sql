-- No more DCs or plants are open than allowed (9.4, 9.5).
-- error on kpi.sites
select format('{} sites of kind {} are open.', count(*), sites.kind) as message
from kpi.sites as sites
cross join staging.settings as settings
where sites.is_open
group by sites.kind, settings.max_dcs, settings.max_plants
having count(*) > if(sites.kind = 'dc', settings.max_dcs, settings.max_plants)
