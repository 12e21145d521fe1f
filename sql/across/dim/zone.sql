select distinct on (zone) scenario, zone, market, latitude, longitude
from model.zones
order by zone, scenario != 'base', scenario
