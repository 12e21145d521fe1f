-- One row per rule on a share of deliveries or of demand, and zone, product and season whose demand it covers.
with rules as (
    select rule, measure, destination, product, season, regexp_extract_all(lower(coalesce(per, '')), '[^\s,;]+') as per
    from model.flow_limits
    where is_share(measure) and coalesce(kind, 'delivery') = 'delivery'
)
select distinct
    rules.rule, rules.measure, demand.zone, demand.product, demand.season,
    rule_whole(rules.per, 'delivery', demand.zone, demand.product, demand.season) as whole
from rules
inner join model.members as zones on coalesce(rules.destination, '') = zones.name and zones.role = 'zone'
inner join model.demand as demand on zones.member = demand.zone and demand.max_quantity > 0
semi join model.members as products
    on coalesce(rules.product, '') = products.name and products.role = 'product' and demand.product = products.member
semi join model.members as seasons
    on coalesce(rules.season, '') = seasons.name and seasons.role = 'season' and demand.season = seasons.member
