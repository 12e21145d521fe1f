-- One row per layout, option and policy in the plan; or one of kind `none`, if there is no plan.
select 'site' as kind, site as place, layout as choice, 1.0::double as share from plan.sites
union all
select 'option', site, option, share from plan.options
union all
select 'policy', market, policy, 1 from plan.markets
union all
select 'none', '', '', 1 from plan.outcome
where not has_plan
