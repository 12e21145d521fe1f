-- One row per vendor, zone, and site that may open.
select 'vendor' as kind, vendor as name, country, latitude, longitude, source_file, source_line
from model.vendors
union all
select kind, site as name, country, latitude, longitude, source_file, source_line
from model.sites
where status != 'closed'
union all
select
    'zone' as kind, zones.zone as name, markets.country, zones.latitude, zones.longitude, zones.source_file,
    zones.source_line
from model.zones as zones
inner join model.markets as markets using (market)
