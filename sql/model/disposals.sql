-- One row per site, product and season in which goods can be thrown away.
select site, product, season, disposal_cost
from model.site_products
semi join model.supplied using (site, product, season)
where disposal_cost is not null
