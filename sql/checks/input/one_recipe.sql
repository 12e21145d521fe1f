-- No plant and technology have two equally specific recipes for a product, and none is its own by-product.
-- error on model.bill_of_materials
select
    table_name,
    min((source_file, source_line))[1] as source_file,
    min((source_file, source_line))[2] as source_line,
    'parent' as column_name,
    product as value,
    format('Both the rows for {} and those for {} match, and neither is more specific.', site, technology) as message,
    'Give that site and technology rows of their own.' as remedy
from model.recipe_lines
group by table_name, site, product, technology
having bool_or(names_site) and not bool_and(names_site)
union all
select
    'by_products', source_file, source_line, 'product', product, 'A product cannot be its own by-product.',
    'State the recipe and its costs for one unit of all that comes out.'
from raw.by_products
where product = parent
