-- Each inventory curve rests on enough points and fits them.
-- warning on model.inventory_parameters
select
    'inventory_parameters' as table_name,
    'product' as column_name,
    product as value,
    case
        when basis = 'pooled'
            then format('Its {} point(s) cannot fix a curve, so it borrows the pooled exponent, {:.2f}.', points, b)
        when basis = 'proportional'
            then format('Its {} point(s) cannot fix a curve, so stock is taken as proportional.', points)
        else format(
                'Its curve is a poor fit: R² is {:.2f} on {} points, and b is {:.2f} ({:.2f} to {:.2f}).',
                r_squared, points, b, b_low, b_high
            )
    end as message,
    'See model.curve_fits and model.stock_points, or give inventory_parameters.' as remedy
from staging.curve_fits
where basis != 'own' or r_squared < 0.6
union all
select
    'stock',
    'item',
    products.product,
    'No whole season has both stock and throughput of this product at one site, so it is planned with no cycle stock.',
    'Sales must name the shipping site and cover whole seasons; or give inventory_parameters.'
from staging.products as products
semi join staging.demand using (product)
anti join staging.curve_fits using (product)
where exists (select 1 from raw.stock) and not is_given('inventory_parameters')
