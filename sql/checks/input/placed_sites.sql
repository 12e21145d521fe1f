-- A site of the setting new_sites has a name of its own, a site to copy, a known country, and rates for its freight.
-- error on staging.new_sites
with faults as (
    select
        site,
        case
            when site in (select sites.site from staging.listed_sites as sites)
                then ['has the name of a site in sites', 'Choose another.', site]
            when pattern not in (select coalesce(sites.site, '') from staging.listed_sites as sites)
                then ['is like no site', 'Name one in sites; it may be `closed`.', pattern]
            when country not in (select coalesce(countries.country, '') from model.countries as countries)
                then ['is in a country that the study lacks', 'Spell it as countries does.', country]
            when not exists (select 1 from model.freight_rates)
                then ['has no lanes, so it needs freight_rates', 'Add that table.', site]
        end as fault
    from staging.new_sites
    where is_placed
)
select format('The new site {} {}.', site, fault[1]) as message, fault[2] as remedy, fault[3] as value
from faults
where fault is not null
