-- Nothing happens at a closed site, and no more than the horizon's requirement at an open one.
-- error on kpi.balances
select
    format(
        '{}, which is {}, handles too much {} in {}.',
        balances.site, if(sites.is_open, 'open', 'closed'), balances.product, balances.season
    ) as message
from kpi.balances as balances
inner join kpi.sites as sites using (site)
inner join model.requirements as requirements using (product)
left join kpi.inventory as inventory using (site, product, season)
where not sites.is_open
    or exceeds(
        greatest(balances.received + balances.made, inventory.throughput, balances.closing_stock),
        requirements.quantity
    )
