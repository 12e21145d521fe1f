-- An open plant makes each product within its limits (9.12).
-- error on kpi.production
select
    format(
        '{} makes {} of {} in {}, outside its limits.',
        limits.site, coalesce(balances.made, 0), limits.product, limits.season
    ) as message
from model.production_limits as limits
semi join plan.sites using (site)
left join kpi.balances as balances using (site, product, season)
where exceeds(limits.min_quantity, coalesce(balances.made, 0)) or exceeds(balances.made, limits.max_quantity)
