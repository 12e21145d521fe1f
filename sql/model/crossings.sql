-- One row per kind of arc, pair of places and product, and row of `duties` that matches it.
with borders as (
    select kind, origin, destination, product, country_left, country_entered, made_in, max(price) as price
    from model.dutied_arcs
    where country_left != country_entered and exists (select 1 from model.duties)
    group by kind, origin, destination, product, country_left, country_entered, made_in
)
select distinct
    borders.kind, borders.origin, borders.destination, borders.product, duties.rate, duties.on_deliveries,
    duties.source_file, duties.source_line, duties.drawback, borders.price
from borders
inner join model.duties as duties
    on borders.country_left = duties.origin_country
        and borders.country_entered = duties.destination_country
        and borders.product = duties.product
where borders.made_in is null or borders.made_in = duties.made_in
