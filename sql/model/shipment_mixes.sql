-- One row per zone and size of shipment: how many such shipments a unit of weight makes. The mix '' is for any zone.
select coalesce(zone, '') as mix, weight, count / fsum(count * weight) over (partition by zone) as frequency
from model.shipment_sizes
where count > 0
