-- The curves given or fitted. A curve fitted to plants alone has a row for each plant.
select product, site, a, b, peak_factor, lead_time_cover, source_file, source_line
from raw.inventory_parameters
union all by name
select fits.product, plants.site, fits.a, fits.b, fits.peak_factor
from staging.curve_fits as fits
left join staging.listed_sites as plants on fits.site_kind = 'plant' and plants.kind = 'plant'
