select
    rounds.iteration,
    rounds.linear_objective,
    if(settings.objective = 'profit' and settings.carbon_price = 0, rounds.objective_value, null) as profit_after_tax,
    rounds.seconds,
    rounds.step,
    rounds.objective_value,
    rounds.objective_bound
from plan.iterations as rounds
cross join staging.settings as settings
order by rounds.iteration
