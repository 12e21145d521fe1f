-- No more sites are open than allowed (9.4, 9.5).
-- error on kpi.sites
select format('{} sites are open, and {} is {}.', count(*), limits.open_limit, limits.max_open) as message
from model.open_limits as limits
semi join plan.sites using (site)
where not limits.is_rule
group by limits.open_limit, limits.max_open
having count(*) > limits.max_open
