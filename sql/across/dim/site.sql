select distinct on (site) scenario, site, kind, country, latitude, longitude
from model.sites
order by site, scenario != 'base', scenario
