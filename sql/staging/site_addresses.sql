-- One row per site and vendor, with what is given of its place.
select
    'sites' as table_name, site as name, country, latitude, longitude, postal_code, city, region, source_file,
    source_line
from staging.listed_sites
union all
select 'vendors', vendor, country, latitude, longitude, postal_code, city, region, source_file, source_line
from raw.vendors
