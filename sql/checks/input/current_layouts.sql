-- A site has at most one current layout.
-- error on model.layouts
select
    source_file,
    source_line,
    'is_current' as column_name,
    'true' as value,
    format('{} has another current layout.', site) as message,
    'Mark only the one in use today.' as remedy
from model.layouts
where is_current
qualify row_number() over (partition by site order by source_file, source_line) > 1
