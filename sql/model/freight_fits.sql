select
    kind, mode, line_count, lines_fitted, cost_per_weight, cost_per_weight_km, r_squared, typical_error, refusal
from staging.freight_fits
