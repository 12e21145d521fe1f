-- One row per kind of arc that some lane allows. Zones are not known yet, so what is no site is taken for one.
select distinct
    case
        when lanes.kind is not null then lanes.kind
        when lanes.origin not in (select sites.site from staging.listed_sites as sites) then 'supply'
        when lanes.destination in (select sites.site from staging.listed_sites as sites) then 'transfer'
        else 'delivery'
    end as kind
from raw.lanes as lanes
where coalesce(lanes.allowed, true)
