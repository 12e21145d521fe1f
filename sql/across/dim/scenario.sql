select settings.scenario, settings.scenario_kind as kind, settings.description, summary.status, summary.is_stale
from model.settings as settings
inner join kpi.summary as summary using (scenario)
order by settings.scenario != 'base', settings.scenario
