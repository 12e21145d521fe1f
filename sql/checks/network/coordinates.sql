-- Every place whose distance is needed has coordinates.
-- error on model.arcs
with ends as (
    select origin as name, if(kind = 'supply', 'vendors', 'sites') as table_name from model.arcs
    where lacks_distance
    union
    select destination, if(kind = 'delivery', 'zones', 'sites') from model.arcs
    where lacks_distance
)
select
    ends.table_name,
    places.source_file,
    places.source_line,
    if(places.latitude is null, 'latitude', 'longitude') as column_name,
    '' as value,
    format('{} has no coordinates, and its distance is needed.', places.name) as message,
    'Give its latitude and longitude or, for a site or vendor, its town; or lanes for all its pairs.' as remedy
from model.places as places
inner join ends
    on places.name = ends.name and ends.table_name = if(places.kind in ('plant', 'dc'), 'sites', places.kind || 's')
where places.latitude + places.longitude is null
