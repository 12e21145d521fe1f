-- One row per market, given or one per country.
select market, country, must_serve, single_source, min_share, source_file, source_line
from raw.markets
union all by name
select distinct country as market, country
from raw.countries
where not exists (select 1 from raw.markets)
