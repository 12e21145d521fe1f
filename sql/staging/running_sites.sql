-- One row per site that the study's own table does not close, before any scenario edits it.
select distinct site from raw.sites
where status is distinct from 'closed'
