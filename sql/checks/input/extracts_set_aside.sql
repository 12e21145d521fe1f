-- The other rows of the extracts that cannot be used.
-- warning on staging.reconciliation
select
    table_name,
    first_file as source_file,
    first_line as source_line,
    format('Set aside, {}: {:,} line(s), {} units.', reason, row_count, figure(units)) as message,
    'This is the first; kpi.reconciliation counts them all.' as remedy
from staging.reconciliation
where
    reason in ('month in no season', 'returns cancel the sales', 'cancelled')
    or (table_name != 'sales' and (reason like 'unknown %' or reason in ('no date', 'no site', 'no amount')))
