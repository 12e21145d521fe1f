-- One row per site, product and season: its mean throughput in the past (9.19).
select site, product, season, round(avg(throughput), 6) as throughput
from staging.past_throughput
group by site, product, season
