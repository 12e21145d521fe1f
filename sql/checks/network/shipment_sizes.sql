-- Where a tariff depends on the shipment, the sizes of the shipments are known.
-- warning on model.arcs
select
    table_name,
    min(source_file) as source_file,
    arg_min(source_line, (source_file, source_line)) as source_line,
    format(
        '{:,} {}, such as {}, have a tariff by shipment and no shipment sizes. '
        || 'They pay the rates from a weight of 0, and no min_charge.',
        count(distinct [origin, destination]),
        if(kind = 'delivery', 'pair(s) of a site and a zone', 'pair(s) that end at a site'),
        min(origin || ' to ' || destination)
    ) as message,
    if(
        kind = 'delivery', 'Give those zones shipment_sizes, or give sales.',
        'Only deliveries have shipment sizes. Give these pairs rows of their own, with load_weight for whole vehicles.'
    ) as remedy
from model.shipment_tariffs
where not has_sizes
group by table_name, kind = 'delivery'
