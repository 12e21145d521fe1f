-- The rates given, or fitted; or, to measure distance alone, one mode that costs nothing.
with ends as (
    select
        ends.kind, ends.origin_kind, ends.destination_kind
    from (
        values
        ('supply', 'vendor', 'plant'), ('supply', 'vendor', 'dc'),
        ('transfer', 'plant', 'plant'), ('transfer', 'plant', 'dc'), ('transfer', 'dc', 'dc'),
        ('delivery', 'plant', 'zone'), ('delivery', 'dc', 'zone')
    ) as ends (kind, origin_kind, destination_kind)
    inner join staging.settings as settings on ends.kind = 'delivery' or not settings.deliveries_only
),
fitted as (
    select fits.mode, ends.origin_kind, ends.destination_kind, fits.cost_per_weight, fits.cost_per_weight_km
    from ends
    inner join staging.freight_fits as fits on fits.refusal is null
    -- A kind of arc with no fit of its own borrows that of transfers, or else of deliveries.
    qualify rank() over (partition by ends.kind order by fits.kind = ends.kind desc, fits.kind desc) = 1
),
derived as (
    select * from fitted
    union all by name
    select 'road' as mode, ends.origin_kind, ends.destination_kind
    from ends
    -- With no rates at all, the lanes of a kind of arc say which pairs there are.
    anti join staging.lane_kinds using (kind)
    inner join staging.settings as settings on settings.objective = 'distance'
    where not is_given('freight_rates') and not exists (select 1 from fitted)
)
select
    mode, origin_kind, destination_kind, origin_country, destination_country, cost_per_weight, cost_per_weight_km,
    fixed_days, km_per_day, max_km, co2_per_weight_km, load_weight, cost_per_load, from_shipment_weight, min_charge,
    currency, source_file, source_line, via, inland_mode
from raw.freight_rates
union all by name
select * from derived
union all by name
-- These stand in for a road mode where no road leads.
select
    derived.* replace (if(derived.mode = 'road', ways.via, derived.mode || ' by ' || ways.via) as mode),
    ways.via,
    if(ways.via = 'sea', derived.mode, null) as inland_mode
from derived
cross join (values ('sea'), ('air')) as ways (via)
inner join staging.settings as settings on settings.ship_where_no_road and settings.routing = 'roads'
