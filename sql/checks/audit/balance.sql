-- What a site starts with, receives and makes is what it uses, ships and keeps (9.8, 9.9, 9.13 to 9.15).
-- error on kpi.balances
with totals as (
    select
        balances.*,
        sites.kind,
        balances.opening_stock + balances.received + balances.made as came,
        balances.consumed + balances.transferred + balances.delivered + balances.closing_stock as went,
        1e-6 * greatest(came, went) + 1e-9 * requirements.quantity as tolerance
    from kpi.balances as balances
    inner join model.sites as sites using (site)
    inner join model.requirements as requirements using (product)
)
select format('{} has {} of {} in {}, and accounts for {}.', site, came, product, season, went) as message
from totals
where abs(came - went) > tolerance
union all
select format('{} uses its seasonal stock of {} in {} for more than deliveries.', site, product, season)
from totals
where kind = 'plant' and opening_stock - delivered - closing_stock > tolerance
