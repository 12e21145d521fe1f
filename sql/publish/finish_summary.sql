-- Only `base` has the data of `status_quo`, and only while both plans are equally fresh.
update kpi.summary as summary set
    saving_against_today = (
        select
            -- In the terms of the headline, which under `cost` leaves tax out.
            if(
                summary.objective = 'cost',
                today.total_cost - summary.total_cost,
                summary.profit_after_tax - today.profit_after_tax
            )
        from kpi.summary as today
        where summary.scenario = 'base'
            and today.scenario = 'status_quo'
            and today.data_fingerprint = summary.data_fingerprint
    );
