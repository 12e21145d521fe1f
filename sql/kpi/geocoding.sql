select
    located_by,
    count(*) as ship_to_count,
    sum(units) as units,
    sum(units) / nullif(sum(sum(units)) over (), 0) as share_of_units
from staging.buyers
group by located_by
order by units desc
