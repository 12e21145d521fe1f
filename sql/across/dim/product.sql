select distinct on (product) scenario, product, kind, weight
from model.products
order by product, scenario != 'base', scenario
