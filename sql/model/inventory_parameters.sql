select product, site, a, coalesce(b, 1) as b, coalesce(peak_factor, 1) as peak_factor
from staging.inventory_parameters
