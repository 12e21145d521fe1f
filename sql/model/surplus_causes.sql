-- Where there are by-products or disposal, one row per product: the most that each cause can make flow.
-- A minimum may force goods on the network, and padding may be shipped to reach a band or a DC's minimum.
with needs as (
    select product, max(max_quantity) as quantity
    from model.demand_limits
    group by zone, product, season
),
ruled as (
    select distinct limits.limit_number, terms.product, limits.measure, limits.least_value
    from model.rule_limits as limits
    inner join model.rule_terms as terms using (limit_number)
    where limits.measure in ('quantity', 'weight') and terms.kind != 'delivery' and limits.least_value > 0
),
starts as (
    select max(from_weight) as weight from model.bands
    where kind != 'delivery'
    group by kind, origin, destination, mode
    union all
    select min_throughput from model.sites
    where status != 'closed'
),
causes as (
    select product, quantity as demanded from needs
    union all by name
    select product, min_quantity as forced from model.production_limits
    union all by name
    select ruled.product, ruled.least_value / if(ruled.measure = 'weight', nullif(products.weight, 0), 1) as forced
    from ruled
    inner join model.products as products using (product)
    union all by name
    select
        product,
        (select sum(starts.weight) from starts) * (select count(*) from model.seasons) / nullif(weight, 0) as padding
    from model.products
)
select
    product,
    product in (select discardable.product from model.discardable as discardable) as is_discardable,
    printf('%.9e', coalesce(fsum(demanded), 0))::double as demanded,
    printf('%.9e', coalesce(fsum(forced), 0))::double as forced,
    printf('%.9e', coalesce(fsum(padding), 0))::double as padding
from causes
where exists (select 1 from model.yields) or exists (select 1 from model.disposals)
group by product
