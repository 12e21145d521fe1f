select
    made.site,
    made.product,
    made.technology,
    made.season,
    made.quantity,
    made.quantity * ways.unit_cost as cost,
    made.quantity * ways.co2_per_unit as emissions
from plan.production as made
left join model.production as ways
    on made.site = ways.site
        and made.product = ways.product
        and made.technology is not distinct from ways.technology
        and made.season = ways.season
order by made.site, made.product, made.technology, made.season
