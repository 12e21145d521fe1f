-- One row per pair, mode and season whose goods go in whole vehicles.
select
    kind, origin, destination, mode, season, max(arcs.load_weight) as load_weight,
    if(settings.objective = 'distance', 0, max(arcs.cost_per_load)) as cost_per_load, duties.duty_rate
from model.arcs as arcs
inner join model.shared_duties as duties using (kind, origin, destination, mode)
cross join staging.settings as settings
where arcs.load_weight is not null
group by kind, origin, destination, mode, season, duties.duty_rate, settings.objective
