-- What a site starts with, receives and makes is what it uses, ships and keeps (9.8, 9.9, 9.13 to 9.15).
-- error on kpi.balances
with totals as (
    select
        balances.*,
        sites.passes_stock_on,
        balances.opening_stock + balances.received + balances.made + balances.yielded as came,
        balances.consumed + balances.transferred + balances.delivered + balances.closing_stock + balances.disposed
            as went
    from kpi.balances as balances
    inner join model.sites as sites using (site)
)
select format('{} has {} of {} in {}, and accounts for {}.', site, came, product, season, went) as message
from totals
where exceeds(came, went) or exceeds(went, came)
union all
select format('{} uses its seasonal stock of {} in {} for more than deliveries.', site, product, season)
from totals
where not passes_stock_on and exceeds(opening_stock, delivered + closing_stock)
