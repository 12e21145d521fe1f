select distinct on (zones.zone) zones.scenario, zones.zone, market, zones.latitude, zones.longitude, markets.country
from model.zones as zones
-- A scenario with no plan lists no markets, so another's row may have to stand in.
left join kpi.markets as markets using (market)
order by zones.zone, zones.scenario != 'base', zones.scenario, markets.scenario != zones.scenario, markets.scenario
