select
    voyages.kind, voyages.origin, voyages.destination, voyages.mode, voyages.origin_port, voyages.destination_port,
    voyages.origin_km, voyages.sea_km, voyages.destination_km, courses.course
from model.voyages as voyages
semi join kpi.ways using (kind, origin, destination, mode)
inner join kpi.courses as courses using (origin_port, destination_port)
order by voyages.kind, voyages.origin, voyages.destination, voyages.mode
