select iteration, linear_objective, profit_after_tax, seconds, step, objective_bound
from plan.iterations
order by iteration
