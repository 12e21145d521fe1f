-- One row per layout and option that is in use today, named as in plan.design.
select 'site' as kind, site as place, layout as choice from model.layouts
where is_current
union all
select 'option', site, option from model.capacity_options
where is_current
