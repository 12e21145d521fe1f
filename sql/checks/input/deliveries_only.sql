-- A study that plans only deliveries does not also say where goods come from.
-- error on model.production
select
    given.table_name,
    'It says where goods come from, and `deliveries_only` takes them to be at every site.' as message,
    'Remove deliveries_only from study.yaml, so that supply is planned too.' as remedy
from staging.given as given
inner join staging.settings as settings on settings.deliveries_only
where given.table_name in (
        'production', 'vendor_supply', 'purchases', 'bill_of_materials', 'item_components', 'by_products'
    )
