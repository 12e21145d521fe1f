-- One row per pair, mode and freight band, in the base currency. Under its first band, a pair has a free one.
with origins as (
    select vendor as name, true as is_vendor, country, null as copy_of from model.vendors
    union all
    select site, false, country, copy_of from model.sites
),
given as (
    select
        tariffs.kind, tariffs.origin, tariffs.destination, tariffs.mode, coalesce(bands.from_weight, 0) as from_weight,
        coalesce(bands.fixed_cost, 0) * rates.rate as fixed_cost,
        coalesce(bands.cost_per_weight, 0) * rates.rate as cost_per_weight,
        coalesce(bands.incremental, false) as incremental
    from model.tariffs as tariffs
    inner join raw.freight_bands as bands
        on tariffs.origins = coalesce(bands.origin, '')
            and tariffs.destinations = coalesce(bands.destination, '')
            and tariffs.modes = coalesce(bands.mode, '')
    inner join origins on tariffs.origin = origins.name and (tariffs.kind = 'supply') = origins.is_vendor
    -- A row that names a site is in that site's currency, wherever a copy of it stands.
    left join model.sites as patterns on origins.copy_of = patterns.site and bands.origin = patterns.site
    inner join model.countries as countries on coalesce(patterns.country, origins.country) = countries.country
    inner join model.exchange_rates as rates on coalesce(bands.currency, countries.currency) = rates.currency
    inner join staging.settings as settings on settings.objective != 'distance'
),
whole as (
    select * from given
    union all
    select kind, origin, destination, mode, 0, 0, 0, false
    from given
    group by kind, origin, destination, mode
    having min(from_weight) > 0
)
select
    kind, origin, destination, mode, from_weight,
    lead(from_weight) over (partition by kind, origin, destination, mode order by from_weight) as to_weight,
    fixed_cost, cost_per_weight, incremental, duties.duty_rate
from whole
inner join model.shared_duties as duties using (kind, origin, destination, mode)
