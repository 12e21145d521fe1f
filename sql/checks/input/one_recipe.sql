-- No plant and technology have two equally specific recipes for a product.
-- error on model.bill_of_materials
select
    'bill_of_materials' as table_name,
    min((source_file, source_line))[1] as source_file,
    min((source_file, source_line))[2] as source_line,
    'parent' as column_name,
    product as value,
    format('Both the rows for {} and those for {} match, and neither is more specific.', site, technology) as message,
    'Give that site and technology rows of their own.' as remedy
from model.recipe_lines
group by site, product, technology
having bool_or(names_site) and not bool_and(names_site)
