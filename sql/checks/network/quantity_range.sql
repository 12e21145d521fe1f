-- No demand is so small beside another that a computer's 16 digits would lose it.
-- error on model.requirements
with needs as (
    select
        ingredients.component,
        demand.max_quantity * ingredients.quantity as most,
        coalesce(nullif(demand.min_quantity, 0), demand.max_quantity) * ingredients.quantity as smallest,
        demand.zone,
        demand
    from model.demand_limits as demand
    inner join model.ingredients as ingredients using (product)
    inner join model.requirements as requirements on ingredients.component = requirements.product
    where demand.max_quantity > 0 and requirements.quantity > 2e12 * requirements.smallest_need
),
extremes as (
    select arg_max(demand, (most, zone)) as large, arg_min(demand, (smallest, zone)) as small
    from needs
    group by component
)
select distinct
    'demand' as table_name,
    extremes.large.source_file,
    extremes.large.source_line,
    'max_quantity' as column_name,
    format('{:g}', extremes.large.max_quantity) as value,
    format(
        '{} may take this much of {}, and {} takes {:g} of {}{}. They are too far apart to be planned together.',
        extremes.large.zone, extremes.large.product, extremes.small.zone,
        coalesce(nullif(extremes.small.min_quantity, 0), extremes.small.max_quantity), extremes.small.product,
        coalesce(format(' ({}, line {})', extremes.small.source_file, extremes.small.source_line), '')
    ) as message,
    'Lower the large one to what could really be sold, limit the supply, or leave out the small one.' as remedy
from extremes
