select
    product, site, a, coalesce(b, 1) as b, coalesce(peak_factor, 1) as peak_factor,
    coalesce(lead_time_cover, 0) as lead_time_cover
from staging.inventory_parameters
