-- One row per market, with the rules that hold in this scenario.
with buying as (
    select distinct zones.market from model.zones as zones
    semi join model.demand using (zone)
)
select
    markets.* replace (
        markets.must_serve or (settings.serves_all and buying.market is not null) as must_serve,
        -- Today a zone may well be served from several sites.
        markets.single_source and not settings.keeps_sources as single_source
    )
from model.stated_markets as markets
cross join staging.settings as settings
left join buying on markets.market = buying.market
