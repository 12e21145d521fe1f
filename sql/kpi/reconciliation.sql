select table_name, outcome, reason, row_count, units, amount, first_file, first_line, weight
from staging.reconciliation
union all by name
select
    table_name, 'read' as outcome, sum(row_count)::bigint as row_count, sum(units) as units, sum(amount) as amount,
    sum(weight) as weight
from staging.reconciliation
group by table_name
order by table_name asc, outcome = 'set aside' asc, outcome asc, row_count desc
