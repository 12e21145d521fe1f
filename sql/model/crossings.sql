-- One row per kind of arc, sender, country that it sends to, product and season, where a row of `duties` matches.
with sent as (
    select kind, origin, destination, product, season, max(price) as price
    from model.arcs
    where exists (select 1 from model.duties)
    group by kind, origin, destination, product, season
)
select
    sent.kind, sent.origin, duties.destination_country, sent.product, sent.season, duties.rate, duties.on_deliveries,
    duties.source_file, duties.source_line, min(sent.destination) as destination, max(sent.price) as price
from sent
inner join model.places as origins
    on sent.origin = origins.name and (sent.kind = 'supply') = (origins.kind = 'vendor') and origins.kind != 'zone'
inner join model.places as destinations
    on sent.destination = destinations.name
        and (sent.kind = 'delivery') = (destinations.kind = 'zone')
        and destinations.kind != 'vendor'
inner join model.duties as duties
    on origins.country = duties.origin_country
        and destinations.country = duties.destination_country
        and sent.product = duties.product
group by
    sent.kind, sent.origin, duties.destination_country, sent.product, sent.season, duties.rate, duties.on_deliveries,
    duties.source_file, duties.source_line
