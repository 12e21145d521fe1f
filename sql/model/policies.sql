-- One row per market and policy on offer. Where all demand is served, that is the one that changes history least.
select
    policies.* replace (
        if(settings.serves_all and settings.max_delivery_days is not null, null, policies.max_delivery_days)
            as max_delivery_days
    )
from model.stated_policies as policies
cross join staging.settings as settings
qualify
    not settings.serves_all or row_number() over (
        partition by policies.market
        order by
            abs(policies.price_factor - 1) + abs(policies.demand_factor - 1), policies.source_file, policies.source_line
    ) = 1
