-- Where a duty depends on origin, the plan says where all the goods are from, and a site sends on only what it has.
-- error on kpi.crossings
with declared as (
    select kind, origin, destination, product, season, mode, fsum(quantity) as declared
    from plan.customs
    where made_in is not null
    group by kind, origin, destination, product, season, mode
),
told as (
    select flows.*, declared.declared
    from plan.flows as flows
    semi join model.origin_arcs using (kind, origin, destination, product, season, mode)
    left join declared using (kind, origin, destination, product, season, mode)
),
fresh as (
    select flows.destination as site, flows.product, flows.season, vendors.country, flows.quantity
    from plan.flows as flows
    inner join model.vendors as vendors on flows.origin = vendors.vendor and flows.kind = 'supply'
    union all
    select balances.site, balances.product, balances.season, sites.country, balances.made + balances.yielded
    from kpi.balances as balances
    inner join model.sites as sites using (site)
),
named as (
    select distinct product, made_in from model.origin_duties
),
moves as (
    select fresh.site, fresh.product, fresh.season, coalesce(named.made_in, '') as made_in, fresh.quantity as came
    from fresh
    left join named on fresh.product = named.product and fresh.country = named.made_in
    union all by name
    select destination as site, product, season, made_in, quantity as came from plan.customs
    where kind = 'transfer' and made_in is not null
    union all by name
    select origin as site, product, season, made_in, quantity as went from plan.customs
    where kind != 'supply' and made_in is not null
),
totals as (
    select site, product, season, made_in, coalesce(sum(came), 0) as came, coalesce(sum(went), 0) as went
    from moves
    group by grouping sets ((site, product, made_in, season), (site, product, made_in))
)
select format('The origin of {} from {} to {} is not known for all of it.', product, origin, destination) as message
from told
where exceeds(quantity, coalesce(declared, 0)) or exceeds(declared, quantity)
union all
select format('{} from {} is said to be from another country.', bought.product, bought.origin)
from plan.customs as bought
inner join model.vendors as vendors on bought.origin = vendors.vendor and bought.kind = 'supply'
left join named on bought.product = named.product and vendors.country = named.made_in
where bought.made_in != coalesce(named.made_in, '')
union all
-- Within a season, opening stock may make up the difference. Over the horizon, nothing can.
select format('{} sends on more {} of one origin than it has in {}.', site, product, coalesce(season, 'all'))
from totals
left join kpi.balances as balances using (site, product, season)
where totals.went > totals.came
group by site, product, season, balances.opening_stock
having exceeds(sum(totals.went), sum(totals.came) + coalesce(balances.opening_stock, 0))
