-- Products that share a lane's shipments pay the same rate of duty, since it is charged on their shared freight.
-- error on model.arcs
select
    'lanes' as table_name,
    'shipment_cost' as column_name,
    format('Products with different duties share the shipments from {} to {}.', origin, destination) as message,
    'Give each rate of duty its own mode on that lane.' as remedy
from model.arcs
where shipment_cost > 0
group by kind, origin, destination, mode, season, shipments, shipment_cost, shipment_exponent
having min(duty_rate) < max(duty_rate)
union all
select
    'freight_bands', 'origin',
    format('Products with different duties share the freight bands from {} to {}.', arcs.origin, arcs.destination),
    'Give each rate of duty its own mode on that lane.'
from model.arcs as arcs
semi join model.bands using (kind, origin, destination, mode)
group by arcs.kind, arcs.origin, arcs.destination, arcs.mode
having min(arcs.duty_rate) < max(arcs.duty_rate)
