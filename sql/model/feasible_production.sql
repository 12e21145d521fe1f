-- One row per way to make a product whose components can all reach the plant in that season.
with lacking as (
    select production.site, production.product, production.technology, production.season
    from model.production as production
    inner join model.components as needs
        on production.site = needs.site and production.product = needs.product
            and production.technology is not distinct from needs.technology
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
anti join lacking
    on production.site = lacking.site and production.product = lacking.product and production.season = lacking.season
        and production.technology is not distinct from lacking.technology
