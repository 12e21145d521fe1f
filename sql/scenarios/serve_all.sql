-- For `as_is` and the frontier, which compare like with like: every market takes all its demand, under the policy that
-- changes history least, and the first such.
delete from model.policies
where (market, policy) not in (
        select (every.market, first(
            every.policy
            order by abs(every.price_factor - 1) + abs(every.demand_factor - 1), every.source_file, every.source_line
        ))
        from model.policies as every
        group by every.market
    );

update model.policies set max_delivery_days = null
where (select settings.max_delivery_days is not null from staging.settings as settings);

delete from model.demand
where (zone, policy) not in (
        select (zones.zone, policies.policy)
        from model.zones as zones
        inner join model.policies as policies using (market)
    );

update model.demand set min_quantity = max_quantity;

update model.markets set
    must_serve = must_serve or market in (
        select zones.market from model.zones as zones
        semi join model.demand using (zone)
    ),
    -- Today a zone may well be served from several sites.
    single_source = single_source and not (select settings.keeps_sources from staging.settings as settings);
