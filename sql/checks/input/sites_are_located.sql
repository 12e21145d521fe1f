-- A site or vendor that is given by its town or postal code is found, with no doubt about where.
-- error on model.sites
select
    table_name,
    source_file,
    source_line,
    if(city is null, 'postal_code', 'city') as column_name,
    coalesce(city, postal_code) as value,
    if(
        doubt is null,
        format('It is not found in {}.', concat_ws(', ', region, country)),
        split_part(doubt, '. ', 1).rtrim ('.').split_part (', so ', 1) || '.'
    ) as message,
    'Check the spelling and give its region, or give its latitude and longitude.' as remedy
from staging.site_locations
where coalesce(city, postal_code) is not null
    and (located_by not in ('coordinates', 'postal code', 'city') or doubt is not null)
