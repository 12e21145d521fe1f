-- A row of `distances` joins places or ports that exist, and can be read as only one of a road and a voyage.
-- error on model.distances
with places as (
    select vendor as name from raw.vendors
    union
    select site from staging.listed_sites
    union
    select site from staging.new_sites
    union
    select zone from staging.zones
    union
    select customer from staging.ship_tos
    where customer is not null
),
ports as (
    select port as name from raw.ports
    union
    select port from model.open_ports
),
ends as (
    select
        source_file, source_line, unnest(['origin', 'destination']) as column_name,
        unnest([origin, destination]) as name
    from raw.distances
)
select
    'distances' as table_name, source_file, source_line, column_name, name as value,
    'There is no such vendor, site, zone or port.' as message,
    'Correct the name, or remove the row.' as remedy,
    'raw.vendors.vendor staging.listed_sites.site staging.zones.zone model.open_ports.port' as names_in
from ends
anti join places using (name)
anti join ports using (name)
where name is not null
union all
select
    'distances', source_file, source_line, 'origin', origin,
    format('{} to {} can be read both as a road and as a voyage between ports.', origin, destination),
    'Give the ports names that no vendor, site or zone has.', null
from raw.distances
where origin != destination
    and origin in (select ports.name from ports) and destination in (select ports.name from ports)
    and (origin in (select places.name from places) or destination in (select places.name from places))
