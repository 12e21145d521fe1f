-- One row per way to make a product whose components can all reach the plant in that season.
with lacking as (
    select production.site, production.product, production.season
    from model.production as production
    inner join model.bill_of_materials as needs on production.product = needs.parent and needs.quantity > 0
    anti join model.supplied as supplied
        on production.site = supplied.site
            and needs.component = supplied.product
            and production.season = supplied.season
)
select
    production.site, production.product, production.technology, production.season, production.unit_cost,
    production.co2_per_unit
from model.production as production
semi join model.supplied using (site, product, season)
anti join lacking using (site, product, season)
