select
    last_day(make_date(year::int, month::int, 1)) as date,
    site_code as site,
    site_code as customer,
    product_code as item,
    stock_distributed as quantity
from reports
