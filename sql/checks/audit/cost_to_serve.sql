-- The costs traced to sales add up to the total cost.
-- error on kpi.cost_to_serve
with traced as (
    select coalesce(fsum(cost), 0) as cost from kpi.cost_to_serve
)
select format('Cost to serve adds up to {}, and the total cost is {}.', traced.cost, summary.total_cost) as message
from traced
cross join kpi.summary as summary
where abs(traced.cost - summary.total_cost) > 1e-7 * summary.total_cost + 1e-11 * summary.revenue
