-- A lane joins a vendor to a site, two sites, or a site to a zone, and can be read in only one of these ways.
-- error on model.lanes
with origins as (
    select vendor as name from raw.vendors
    union
    select site as name from staging.listed_sites
),
destinations as (
    select site as name from staging.listed_sites
    union
    select zone as name from staging.zones
),
unclear as (
    select
        lanes.*,
        origins.name is not null as knows_origin,
        destinations.name is not null as knows_destination
    from staging.lanes as lanes
    left join origins on lanes.origin = origins.name
    left join destinations on lanes.destination = destinations.name
    where lanes.reading_count != 1
)
select
    source_file,
    source_line,
    'origin' as column_name,
    origin as value,
    'There is no such vendor or site.' as message,
    'Add it to vendors or sites.' as remedy,
    'raw.vendors.vendor staging.listed_sites.site' as names_in
from unclear
where not knows_origin and origin is not null
union all
select
    source_file, source_line, 'destination', destination, 'There is no such site or zone.',
    'Add it to sites or zones.', 'staging.listed_sites.site staging.zones.zone'
from unclear
where not knows_destination and destination is not null
union all
select
    source_file,
    source_line,
    'kind',
    coalesce(kind, ''),
    format(
        if(reading_count > 1, '{} to {} can be read as more than one kind of lane.', '{} to {} is no such lane.'),
        origin,
        destination
    ),
    'Lanes are supply (vendor to site), transfer (site to another site) or delivery (site to zone): state which.',
    null
from unclear
where knows_origin and knows_destination
