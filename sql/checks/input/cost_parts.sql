-- The parts of a fixed cost are complete, and fit its tenure (Table 9.1).
-- error on model.layouts
with parts as (
    select 'layouts' as table_name, * from model.stated_layouts
    union all by name
    select 'capacity_options' as table_name, * from model.stated_options
),
freight as (
    select 'lanes' as table_name, source_file, source_line, load_weight, cost_per_load from raw.lanes
    union all
    select 'freight_rates', source_file, source_line, load_weight, cost_per_load from staging.freight_rates
),
faults as (
    select
        table_name,
        source_file,
        source_line,
        unnest([
            if(
                life_years is null and investment + salvage_value > 0,
                ['life_years', '', 'An investment needs a life to be spread over.', 'Give it in years.'],
                null
            ),
            if(
                salvage_value > investment,
                ['salvage_value', '', 'It is above the investment.', 'Lower it, or give the investment.'],
                null
            ),
            if(
                tenure in ('rented', 'public') and investment > 0,
                ['tenure', tenure, 'Only what is owned has an investment.', 'Give it as setup_cost, or write owned.'],
                null
            ),
            if(
                tenure in ('owned', 'public') and rent + lease_penalty > 0,
                ['tenure', tenure, 'Only what is rented has rent or a lease penalty.', 'Remove them, or write rented.'],
                null
            )
        ]) as fault
    from parts
)
select
    table_name, source_file, source_line, fault[1] as column_name, fault[2] as value, fault[3] as message,
    fault[4] as remedy
from faults
where fault is not null
union all
select
    'lanes', source_file, source_line, 'shipments', '', 'A shipment cost needs the number of shipments in a season.',
    'Give it, or use cost_per_weight.'
from raw.lanes
where shipment_cost > 0 and shipments is null
union all
select
    table_name, source_file, source_line, 'load_weight', '', 'A cost per load needs the weight that a vehicle carries.',
    'Give it, or use cost_per_weight.'
from freight
where cost_per_load > 0 and load_weight is null
