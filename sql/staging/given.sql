-- One row per table that the study gives, with rows or without.
select distinct table_name from raw.files
