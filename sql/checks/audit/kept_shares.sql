-- In `as_is`, no site serves more than its present share of a zone.
-- error on kpi.flows
select format('{} serves more than its share of {} in {}.', kept.site, kept.product, kept.zone) as message
from model.kept_shares as kept
inner join kpi.demand_served as served using (zone, product, season)
inner join kpi.flows as flows
    on kept.site = flows.origin
        and kept.zone = flows.destination
        and kept.product = flows.product
        and kept.season = flows.season
where flows.kind = 'delivery'
group by kept.site, kept.zone, kept.product, kept.season, kept.share, served.max_quantity
having exceeds(sum(flows.quantity), kept.share * served.max_quantity)
