-- Every quantity is positive and on something that the study allows.
-- error on kpi.flows
select format('{} of {} from {} to {} is not an allowed flow.', quantity, product, origin, destination) as message
from kpi.flows
where freight_cost is null or not (quantity > 0 and isfinite(quantity))
union all
select format('{} cannot make {} of {} in that way in {}.', site, quantity, product, season)
from kpi.production
where cost is null or not (quantity > 0 and isfinite(quantity))
union all
select format('{} cannot hold {} of {} as seasonal stock.', stock.site, stock.quantity, stock.product)
from plan.seasonal_stock as stock
left join model.products as products using (product)
left join model.site_products as listed using (site, product, season)
where stock.quantity < 0 or products.kind = 'raw' or listed.site is null or (select count(*) from model.seasons) = 1
union all
select format('{} cannot throw {} of {} away.', disposals.site, disposals.quantity, disposals.product)
from plan.disposals as disposals
left join model.site_products as listed using (site, product, season)
where disposals.quantity < 0 or listed.disposal_cost is null
