-- One row per given row of a planning table that no plan can use, with the likely cause.
-- A rule or a site count that matches nothing is refused, and a layout or a season always counts.
with given as (
    select 'countries' as table_name, source_file, source_line, 'no site, vendor or zone is in that country' as cause
    from raw.countries
    union all
    select 'exchange_rates', source_file, source_line, 'no money is in that currency' from raw.exchange_rates
    union all
    select 'products', source_file, source_line, 'the product has no demand, and is part of none that has'
    from raw.products
    union all
    select
        'bill_of_materials', source_file, source_line,
        'no plant makes the parent by that recipe, or nothing needs it'
    from staging.bill_of_materials
    union all
    select 'by_products', source_file, source_line, 'no plant makes the parent by that recipe, or nothing needs it'
    from raw.by_products
    union all
    select 'sites', source_file, source_line, 'no goods can pass through the site on their way to a sale' from raw.sites
    union all
    select 'technologies', source_file, source_line, 'no site can use the technology' from raw.technologies
    union all
    select 'technology_products', source_file, source_line, 'no site can use the technology for the product'
    from raw.technology_products
    union all
    select
        'layout_capacities', source_file, source_line,
        'the site has no use for that capacity, or a more specific row overrules it'
    from raw.layout_capacities
    union all
    select 'capacity_options', source_file, source_line, 'the site has no use for that capacity'
    from raw.capacity_options
    union all
    select
        'option_capacities', source_file, source_line,
        'the site has no use for that capacity, or a more specific row overrules it'
    from raw.option_capacities
    union all
    select 'option_layouts', source_file, source_line, 'the site has no use for the option' from raw.option_layouts
    union all
    select
        'production', source_file, source_line,
        'the plant cannot get the components, or no sale can be reached from it'
    from staging.production
    union all
    select
        'production_limits', source_file, source_line,
        'it applies to nothing that a plant can make, or a more specific row overrules it'
    from raw.production_limits
    union all
    select
        'site_products', source_file, source_line,
        'the product cannot pass through the site, or a more specific row overrules it'
    from staging.site_products
    union all
    select
        'inventory_parameters', source_file, source_line,
        'it applies to no stock that has a holding_cost or needs storage'
    from staging.inventory_parameters
    union all
    select 'vendors', source_file, source_line, 'nothing that the vendor sells can reach a sale' from raw.vendors
    union all
    select
        'vendor_supply', source_file, source_line,
        'the product cannot reach a sale from that vendor, or a more specific row overrules it'
    from staging.vendor_supply
    union all
    select 'markets', source_file, source_line, 'the market has no demand' from staging.markets
    union all
    select 'policies', source_file, source_line, 'the market has no demand, or the policy is not on offer'
    from staging.policies
    union all
    select 'zones', source_file, source_line, 'the zone has no demand' from staging.zones
    union all
    select 'demand', source_file, source_line, 'nothing can be delivered there, or a more specific row overrules it'
    from staging.demand
    union all
    select
        'freight_rates', source_file, source_line,
        if(from_shipment_weight > 0, 'no shipment is priced by it', 'no arc is priced by it')
    from staging.freight_rates
    union all
    select 'shipment_sizes', source_file, source_line, 'no tariff to the zone depends on the weight of a shipment'
    from staging.shipment_sizes
    union all
    select
        'lanes', source_file, source_line,
        if(
            from_shipment_weight > 0, 'no shipment is priced by it',
            'no goods can go that way to a sale in time, or another row bans or overrules it'
        )
    from raw.lanes
    union all
    select
        'distances', source_file, source_line, 'no arc goes that way by road or sea, or its lane has a km of its own'
    from raw.distances
    union all
    select 'ports', source_file, source_line, 'no mode sails, or no road leads to the port from any place'
    from raw.ports
    union all
    select 'duties', source_file, source_line, 'no goods that it could be charged on cross that border' from raw.duties
    union all
    select 'groups', source_file, source_line, 'no rule, band or site count names the group' from raw.groups
    union all
    select
        'freight_bands', source_file, source_line,
        'no flow that it matches can reach that weight, or other bands overrule it'
    from raw.freight_bands
)
select distinct table_name, source_file, source_line, cause
from given
anti join model.used_site_rows using (table_name, source_file, source_line)
anti join model.used_network_rows using (table_name, source_file, source_line)
anti join model.used_routing_rows using (table_name, source_file, source_line)
where source_file is not null
