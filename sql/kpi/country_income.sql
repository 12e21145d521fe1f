with earned as (
    select sites.country, fsum(income.amount) as amount
    from kpi.site_income as income
    inner join model.sites as sites using (site)
    group by sites.country
),
selling as (
    select markets.country, sum(policies.fixed_cost) as amount
    from kpi.markets as markets
    inner join model.policies as policies using (market, policy)
    group by markets.country
)
select
    countries.country,
    coalesce(earned.amount, 0) as site_income,
    coalesce(selling.amount, 0) as policy_cost,
    countries.support_cost,
    site_income - policy_cost - countries.support_cost as operating_income,
    countries.tax_rate * greatest(operating_income, 0) as tax
from model.countries as countries
left join earned on countries.country = earned.country
left join selling on countries.country = selling.country
order by countries.country
