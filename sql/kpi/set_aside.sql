select table_name, reason, source_file, source_line, column_name, value
from raw.set_aside
order by table_name, source_file, source_line
