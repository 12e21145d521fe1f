select distinct on (season) scenario, season, position, days, first_month, last_month
from model.seasons
order by season, scenario != 'base', scenario
