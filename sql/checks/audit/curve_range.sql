-- No fitted inventory curve is used far outside the throughputs that it was fitted to.
-- warning on kpi.inventory
select
    format(
        'The curve of {} was fitted to throughputs of {} to {}; the plan uses it from {} to {}.',
        fits.product, figure(fits.least_throughput), figure(fits.most_throughput),
        figure(min(inventory.throughput)), figure(max(inventory.throughput))
    ) as message,
    'Its stock there is an extrapolation: check it, or give inventory_parameters.' as remedy
from kpi.inventory as inventory
inner join model.sites as sites on inventory.site = sites.site
inner join staging.curve_fits as fits
    on inventory.product = fits.product and coalesce(fits.site_kind, sites.kind) = sites.kind
where inventory.throughput > 0
group by fits.product, fits.least_throughput, fits.most_throughput
-- A few slivers below the range hold too little stock to matter.
having max(inventory.throughput) > 3 * fits.most_throughput
    or median(inventory.throughput) < fits.least_throughput / 3
