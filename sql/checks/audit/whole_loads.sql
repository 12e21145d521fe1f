-- A lane's weight fits in a whole number of vehicles.
-- error on kpi.loads
select
    format(
        '{} to {} carries a weight of {} in {}, in {} loads of {}.',
        origin, destination, weight, season, loads, load_weight
    ) as message
from kpi.loads
where exceeds(weight, loads * load_weight) or loads != round(loads)
