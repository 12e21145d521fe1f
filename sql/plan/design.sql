-- One row per layout, option and policy in the plan; or one of kind `none`, if there is no plan.
select 'site' as kind, site as place, layout as choice from plan.sites
union all
select 'option', site, option from plan.options
union all
select 'policy', market, policy from plan.markets
union all
select 'none', '', '' from plan.outcome
where not has_plan
