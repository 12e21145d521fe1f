-- One row per filled cell of a planning table that can change no plan, though its row can, with the cause.
with sites as (
    select site, kind, status = 'closed' as is_shut from model.sites
),
weighed as (
    select max(weight) > 0 as has_weight from model.products
),
covered as (
    select distinct can.site, can.product, true as counts
    from model.activities as can
    inner join model.site_products as costs using (site, product, season)
    left join model.capacities as stores on can.site = stores.site and stores.kind = 'storage'
    where can.has_cover and (costs.holding_cost > 0 or stores.site is not null)
),
charges as (
    select 'lanes' as table_name, source_file, source_line, min_charge from raw.lanes
    union all
    select 'freight_rates', source_file, source_line, min_charge from staging.freight_rates
),
exporters as (
    select distinct origin, product, true as counts from model.arcs
    where kind != 'supply' and country_left != country_entered
),
costs as (
    -- A closed site's costs count as charged, since a baseline or another scenario may open it.
    select
        'site_products' as table_name, costs.source_file, costs.source_line,
        unnest([
            cell('holding_cost', costs.holding_cost, can.stores or can.holds_in_transit or is_shut),
            cell('handling_cost', costs.handling_cost, can.pays_handling or (is_shut and sites.kind = 'plant')),
            cell('transfer_price', costs.transfer_price, can.uses_transfer_price or is_shut),
            cell('shipping_cost', costs.shipping_cost, can.ships or is_shut),
            cell('receiving_cost', costs.receiving_cost, can.receives or is_shut),
            cell('disposal_cost', costs.disposal_cost, can.site is not null or is_shut)
        ]) as cell
    from model.site_products as costs
    inner join sites using (site)
    left join model.activities as can using (site, product, season)
    union all
    select
        parts.table_name, parts.source_file, parts.source_line,
        unnest([
            cell('fixed_cost', parts.fixed_cost, true), cell('unused_cost', parts.unused_cost, true),
            cell('investment', parts.investment, true), cell('salvage_value', parts.salvage_value, true),
            cell('rent', parts.rent, true), cell('operating_cost', parts.operating_cost, true),
            cell('setup_cost', parts.setup_cost, not parts.is_current or settings.has_roadmaps),
            cell('closing_cost', parts.closing_cost, parts.is_current or settings.has_roadmaps),
            cell('lease_penalty', parts.lease_penalty, parts.is_current or settings.has_roadmaps),
            cell('life_years', parts.life_years, parts.investment + parts.setup_cost > 0),
            cell(
                'cost_of_capital', parts.cost_of_capital,
                parts.investment + parts.setup_cost > 0 and parts.life_years is not null
            )
        ])
    from (
        select 'layouts' as table_name, * from model.stated_layouts
        union all by name
        select 'capacity_options' as table_name, * from model.stated_options
    ) as parts
    cross join staging.settings as settings
    union all
    select
        'sites', sites.source_file, sites.source_line,
        unnest([
            cell('closing_cost', sites.closing_cost, sites.status != 'open' or settings.scenario_kind != 'base'),
            cell('min_throughput', sites.min_throughput, sites.kind = 'dc'),
            cell('max_throughput', sites.max_throughput + 1, sites.kind = 'dc')
        ])
    from model.stated_sites as sites
    cross join staging.settings as settings
    union all
    select
        'countries', source_file, source_line,
        unnest([
            cell('support_cost', support_cost, true),
            cell(
                'tax_rate', tax_rate,
                country in (select sites.country from model.sites as sites)
                and (settings.objective = 'profit' or settings.scenario_kind != 'base')
            )
        ])
    from model.countries
    cross join staging.settings as settings
    union all
    select
        'lanes', lanes.source_file, lanes.source_line,
        unnest([
            cell('cost_per_unit', max(lanes.cost_per_unit), true),
            cell('cost_per_weight', max(lanes.cost_per_weight), max(products.weight) > 0),
            cell('shipment_cost', max(lanes.shipment_cost), max(products.weight) > 0),
            cell('cost_per_load', max(lanes.cost_per_load), max(products.weight) > 0),
            cell('shipments', max(lanes.shipments), max(lanes.shipment_cost) > 0)
        ])
    from model.lanes as lanes
    inner join model.products as products using (product)
    where lanes.allowed
    group by lanes.source_file, lanes.source_line
    union all
    select
        'freight_rates', source_file, source_line,
        unnest([
            cell('cost_per_weight', cost_per_weight, weighed.has_weight),
            cell('cost_per_weight_km', cost_per_weight_km, weighed.has_weight),
            cell('cost_per_load', cost_per_load, weighed.has_weight),
            cell('inland_mode', length(inland_mode), via = 'sea')
        ])
    from staging.freight_rates
    cross join weighed
    union all
    select
        'freight_bands', source_file, source_line,
        unnest([cell('fixed_cost', fixed_cost, true), cell('cost_per_weight', cost_per_weight, true)])
    from raw.freight_bands
    union all
    select 'production', source_file, source_line, cell('unit_cost', unit_cost, true) from raw.production
    union all
    select 'vendor_supply', source_file, source_line, cell('price', price, true) from raw.vendor_supply
    union all
    select 'vendor_supply', offers.source_file, offers.source_line, cell('owned_in_transit', 1, costs.holding_cost > 0)
    from model.vendor_supply as offers
    left join model.arcs as arcs
        on arcs.kind = 'supply' and offers.vendor = arcs.origin and offers.product = arcs.product
            and offers.season = arcs.season and arcs.days > 0
    left join model.site_products as costs
        on arcs.destination = costs.site and arcs.product = costs.product and arcs.season = costs.season
    where offers.owned_in_transit
    union all
    select 'inventory_parameters', curves.source_file, curves.source_line, cell('lead_time_cover', 1, covered.counts)
    from model.stock_curves as curves
    left join covered using (site, product)
    where curves.lead_time_cover > 0
    union all
    select charges.table_name, source_file, source_line, cell('min_charge', charges.min_charge, tariffs.pays_minimum)
    from charges
    inner join model.shipment_tariffs as tariffs using (table_name, source_file, source_line)
    union all
    select 'duties', imports.source_file, imports.source_line, cell('drawback', imports.drawback, exporters.counts)
    from model.crossings as imports
    left join exporters
        on imports.kind != 'delivery' and imports.rate > 0 and imports.destination = exporters.origin
            and imports.product = exporters.product
    union all
    select 'demand', source_file, source_line, cell('price', price, true) from raw.demand
    union all
    select 'duties', source_file, source_line, cell('rate', rate, true) from raw.duties
    union all
    select
        'policies', source_file, source_line,
        unnest([
            cell('fixed_cost', fixed_cost, true),
            cell('price_factor', price_factor - 1, not is_given('demand')),
            cell('demand_factor', demand_factor - 1, not is_given('demand'))
        ])
    from staging.policies
    union all
    select 'markets', source_file, source_line, cell('min_share', min_share - 1, not is_given('demand'))
    from staging.markets
    union all
    select 'flow_limits', source_file, source_line, cell('if_used', if_used::int, min is not null)
    from raw.flow_limits
),
judged as (
    select table_name, source_file, source_line, cell['name'] as column_name, bool_or(cell['counts']) as counts
    from costs
    anti join model.idle_rows using (table_name, source_file, source_line)
    where source_file is not null and cell['is_filled']
    group by table_name, source_file, source_line, column_name
)
select
    judged.table_name, judged.source_file, judged.source_line, judged.column_name,
    case
        when judged.counts then 'the objective `distance` counts no money'
        when judged.column_name = 'holding_cost'
            then 'no stock is held there, for want of inventory_parameters, seasons or days in transit'
        when judged.column_name = 'handling_cost' then 'only a plant pays it, on goods that it delivers or stores'
        when judged.column_name in ('transfer_price', 'shipping_cost') then 'the site sends out none that bears it'
        when judged.column_name = 'receiving_cost' then 'the site receives none of the product'
        when judged.column_name = 'setup_cost' then 'what is current is set up already'
        when judged.column_name = 'closing_cost' and judged.table_name = 'sites' then 'the site must stay open'
        when judged.column_name in ('closing_cost', 'lease_penalty') then 'only what is current can be given up'
        when judged.column_name in ('life_years', 'cost_of_capital') then 'there is no outlay to spread over a life'
        when judged.column_name in ('min_throughput', 'max_throughput') then 'it applies only to DCs'
        when judged.column_name = 'tax_rate' and settings.objective != 'profit'
            then 'only the objective `profit` counts tax, so here it is only reported'
        when judged.column_name = 'tax_rate' then 'no site earns anything in that country'
        when judged.column_name = 'shipments' then 'the lane has no shipment_cost'
        when judged.column_name in ('price_factor', 'demand_factor', 'min_share') then 'it shapes only derived demand'
        when judged.column_name = 'owned_in_transit' then 'the goods take no days to reach a site with a holding_cost'
        when judged.column_name = 'lead_time_cover'
            then 'no goods take days to reach a site where they have a holding_cost or need storage'
        when judged.column_name = 'min_charge' then 'no shipment of a known size would pay less by the row'
        when judged.column_name = 'drawback' then 'no site that pays the duty can send the product abroad'
        when judged.column_name = 'disposal_cost' then 'the product cannot get to the site'
        when judged.column_name = 'if_used' then 'the rule has no min'
        when judged.column_name = 'inland_mode' then 'the mode''s via is not sea'
        else 'the goods weigh nothing'
    end as cause
from judged
cross join staging.settings as settings
-- Costs that one scenario leaves out of its objective still count in `base`.
where not judged.counts or (
        settings.objective = 'distance' and settings.scenario_kind = 'base' and judged.column_name not in (
            'min_throughput', 'max_throughput', 'price_factor', 'demand_factor', 'min_share', 'if_used', 'inland_mode'
        )
    )
