-- One row per site that copies another: those that the settings place, and the candidates that a search proposes.
with listed as (
    select unnest(new_sites) as site from staging.settings
),
placed as (
    select unnest(site) from listed
)
select site, latitude, longitude, country, pattern, status, true as is_placed from placed
union all
select site, latitude, longitude, country, pattern, 'choose', false from staging.candidates
anti join placed using (site)
