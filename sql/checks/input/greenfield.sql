-- New sites have a site to copy, rates to price their freight, and somewhere to stand.
-- error on staging.new_sites
with faults as (
    select
        settings.greenfield_like as value,
        case
            when settings.greenfield_like is null
                then ['New sites need a site to copy.', 'Set greenfield.like to one in sites.']
            when settings.greenfield_like not in (select coalesce(sites.site, '') from staging.listed_sites as sites)
                then ['greenfield.like names no site.', 'Add it to sites; it may be `closed`.']
            when not exists (select 1 from model.freight_rates)
                then ['New sites have no lanes, so they need freight_rates.', 'Add that table.']
            when not exists (select 1 from staging.greenfield_needs)
                then ['No zone with demand has coordinates, so new sites cannot be placed.', 'Give them in zones.']
            else ['No town is known in the study''s countries.', 'Use real countries, or `place: anywhere`.']
        end as fault
    from staging.settings as settings
    where settings.greenfield_count > 0
        and settings.keeps_design_of is null
        and not exists (select 1 from staging.candidates)
)
select
    'study.yaml' as source_file, value, fault[1] as message, fault[2] as remedy, 'staging.listed_sites.site' as names_in
from faults
