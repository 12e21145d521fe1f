-- One row per way to make a product that lies on a path from a source to a sale.
select
    production.site, production.product, production.technology, production.season, production.unit_cost,
    production.co2_per_unit
from model.feasible_production as production
semi join model.wanted using (site, product, season)
