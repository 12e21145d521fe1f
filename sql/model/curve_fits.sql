select
    product, site_kind, a, b, peak_factor, basis, points, r_squared, b_low, b_high, least_throughput, most_throughput
from staging.curve_fits
