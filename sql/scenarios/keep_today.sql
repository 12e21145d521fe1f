-- For the baselines: the sites that run today are open, and the others closed.
update model.sites set
    status = if(
        site in (
            select layouts.site from model.layouts as layouts
            where layouts.is_current
        ),
        'open',
        'closed'
    );
