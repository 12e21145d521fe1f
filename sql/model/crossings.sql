-- One row per kind of arc, pair of places and product that a row of `duties` matches.
with borders as (
    select distinct kind, origin, destination, origin_country, destination_country from model.pairs
    where origin_country != destination_country and exists (select 1 from model.duties)
)
select
    arcs.kind, arcs.origin, arcs.destination, arcs.product, duties.rate, duties.on_deliveries, duties.source_file,
    duties.source_line, duties.drawback, max(arcs.price) as price
from model.arcs as arcs
inner join borders
    on arcs.kind = borders.kind and arcs.origin = borders.origin and arcs.destination = borders.destination
inner join model.duties as duties
    on borders.origin_country = duties.origin_country
        and borders.destination_country = duties.destination_country
        and arcs.product = duties.product
group by
    arcs.kind, arcs.origin, arcs.destination, arcs.product, duties.rate, duties.on_deliveries, duties.source_file,
    duties.source_line, duties.drawback
