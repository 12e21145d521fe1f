-- A tariff by shipment weight starts at 0, and its later rows change only the prices.
-- error on model.lanes
with given as (
    select
        'lanes' as table_name, [origin, destination, coalesce(mode, 'default'), product, season, kind] as tariff,
        coalesce(from_shipment_weight, 0) as start, source_file, source_line,
        unnest([
            'transit_days', 'km', 'allowed', 'shipments', 'shipment_cost', 'shipment_exponent', 'co2_per_weight',
            'load_weight', 'cost_per_load'
        ]) as column_name,
        unnest([
            transit_days, km, (not allowed)::int, shipments, shipment_cost, nullif(shipment_exponent, 1),
            co2_per_weight, load_weight, cost_per_load
        ]) as term
    from staging.lanes
    where exists (
            select 1 from raw.lanes as stepped
            where stepped.from_shipment_weight > 0
        )
    union all
    select
        'freight_rates', [mode, origin_kind, destination_kind, origin_country, destination_country],
        coalesce(from_shipment_weight, 0), source_file, source_line,
        unnest(['fixed_days', 'km_per_day', 'max_km', 'co2_per_weight_km', 'load_weight', 'cost_per_load']),
        unnest([fixed_days, km_per_day, max_km, co2_per_weight_km, load_weight, cost_per_load])
    from staging.freight_rates
),
ways as (
    select
        source_file, source_line, unnest(['via', 'inland_mode']) as column_name, unnest([via, inland_mode]) as term,
        unnest([
            coalesce(first_value(via) over tariff, 'road'), first_value(inland_mode) over tariff
        ]) as first_term
    from staging.freight_rates
    window tariff as (
        partition by mode, origin_kind, destination_kind, origin_country, destination_country
        order by coalesce(from_shipment_weight, 0)
    )
),
compared as (
    select *, min(start) over terms as first_start, arg_min_null(term, start) over terms as first_term
    from given
    window terms as (partition by table_name, tariff, column_name)
),
changed as (
    select
        table_name, source_file, source_line, column_name,
        if(column_name = 'allowed', 'false', format('{:g}', term)) as value
    from compared
    where term != 0 and term is distinct from first_term
    union all
    select 'freight_rates', source_file, source_line, column_name, term
    from ways
    where term != coalesce(first_term, '')
)
select distinct
    table_name, source_file, source_line, 'from_shipment_weight' as column_name, format('{:g}', start) as value,
    'No row with the same keys prices a lighter shipment.' as message,
    'Add one from 0. A less specific row does not fill the gap.' as remedy
from compared
where start = first_start and start > 0
union all
select
    table_name, source_file, source_line, column_name, value,
    'It differs from the lightest row of this tariff, and only prices can change with the weight of a shipment.',
    'Give it in that row, or give these shipments their own mode.'
from changed
