-- The design that the scenario must keep, if any: today's, or another scenario's.
select today.kind, today.place, today.choice, today.share
from model.current_design as today
inner join staging.settings as settings on settings.keeps_today
