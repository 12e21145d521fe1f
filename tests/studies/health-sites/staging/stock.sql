select last_day(make_date(year::int, month::int, 1)) as date, site_code as site, product_code as item, stock_end as quantity
from reports
