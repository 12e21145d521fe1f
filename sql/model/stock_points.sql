select site, site_kind, product, season, first_day, throughput, mean_stock, peak_stock, snapshot_count
from staging.stock_points
