-- Emissions are within the cap.
-- error on kpi.summary
select format('The plan emits {}, over the cap of {}.', summary.emissions, settings.carbon_cap) as message
from kpi.summary as summary
inner join staging.settings as settings on exceeds(summary.emissions, settings.carbon_cap)
