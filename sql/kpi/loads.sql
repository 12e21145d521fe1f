with carried as (
    select
        flows.kind, flows.origin, flows.destination, flows.mode, flows.season,
        fsum(flows.quantity * products.weight) as weight
    from plan.flows as flows
    semi join model.loads using (kind, origin, destination, mode, season)
    inner join model.products as products using (product)
    group by flows.kind, flows.origin, flows.destination, flows.mode, flows.season
)
select
    kind, origin, destination, mode, season, carried.weight, vehicles.load_weight,
    -- A plan pays for the vehicles that it has. Where they are free, it has as many as the weight needs.
    if(
        vehicles.cost_per_load > 0, coalesce(planned.quantity, 0),
        ceil((1 - 1e-6) * carried.weight / vehicles.load_weight)
    ) as loads,
    carried.weight / nullif(loads * vehicles.load_weight, 0) as fill,
    loads * vehicles.cost_per_load as cost,
    vehicles.duty_rate
from carried
inner join model.loads as vehicles using (kind, origin, destination, mode, season)
left join plan.loads as planned using (kind, origin, destination, mode, season)
where carried.weight > 0
order by kind, origin, destination, mode, season
