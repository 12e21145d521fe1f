-- Products that share a lane's shipments pay the same rate of duty, since it is charged on their shared freight.
-- error on model.arcs
select
    'lanes' as table_name,
    'shipment_cost' as column_name,
    format('Products with different duties share the shipments from {} to {}.', origin, destination) as message,
    'Give each rate of duty its own mode on that lane or, if they differ by made_in, use cost_per_weight.' as remedy
from model.dutied_arcs
where shipment_cost > 0
group by kind, origin, destination, mode, season, shipments, shipment_cost, shipment_exponent
having min(duty_rate) < max(duty_rate)
