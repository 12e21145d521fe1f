-- Where freight rates are fitted and no lanes stand in, every mode that carries over a tenth of the lines has a fit.
-- error on model.freight_fits
select
    if(fits.kind = 'delivery', 'sales', 'transfers') as table_name,
    'freight' as column_name,
    fits.mode as value,
    'No rate can be fitted to this mode. ' || fits.refusal as message,
    'Give freight_rates, or check the weights, the sites and the currency of the freight.' as remedy
from model.freight_fits as fits
anti join staging.lane_kinds using (kind)
inner join staging.settings as settings on settings.objective != 'distance'
qualify fits.refusal is not null and fits.line_count > 0.1 * sum(fits.line_count) over (partition by fits.kind)
