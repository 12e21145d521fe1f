-- Every flow between countries has a transfer price at its origin, where tax or duty depends on it.
-- error on model.arcs
select
    'site_products' as table_name,
    min(costs.source_file) as source_file,
    min(costs.source_line) as source_line,
    'transfer_price' as column_name,
    '' as value,
    format(
        '{} can send {} abroad, to {}, and has no transfer price for it.',
        arcs.origin, arcs.product, min(arcs.destination)
    ) as message,
    'Give one in site_products, since duty and tax depend on it, or ban the lane.' as remedy
from model.dutied_arcs as arcs
inner join model.site_products as costs
    on arcs.origin = costs.site and arcs.product = costs.product and arcs.season = costs.season
where arcs.kind != 'supply' and costs.transfer_price is null
    and (
        arcs.duty_rate > 0
        or (arcs.origin_country != arcs.destination_country and exists (
            select 1 from model.countries as taxed
            where taxed.tax_rate > 0 and taxed.country in (arcs.origin_country, arcs.destination_country)
        ))
    )
group by arcs.origin, arcs.product
