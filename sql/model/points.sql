-- One row per vendor, site and zone with coordinates. Closed sites count too, so that closing one routes nothing again.
with points as (
    select 'vendor' as role, vendor as name, latitude, longitude from model.vendors
    union all
    select 'site', site, latitude, longitude from model.sites
    union all
    select 'zone', zone, latitude, longitude from model.zones
)
select role, name, latitude, longitude
from points
where latitude + longitude is not null
