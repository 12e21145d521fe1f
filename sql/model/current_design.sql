-- One row per layout and option that is in use today, named as in plan.design.
select 'site' as kind, site as place, layout as choice, 1.0::double as share from model.layouts
where is_current
union all
select 'option', site, option, 1 from model.capacity_options
where is_current
