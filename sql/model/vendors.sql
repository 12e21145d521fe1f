-- One row per vendor, located.
with found as (
    select distinct on (name) name, latitude, longitude from staging.site_locations
    where table_name = 'vendors'
)
select vendors.vendor, vendors.country, found.latitude, found.longitude, vendors.source_file, vendors.source_line
from model.stated_vendors as vendors
left join found on vendors.vendor = found.name
