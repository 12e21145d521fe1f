-- Each by-product can be sold, used or thrown away from where it arises.
-- warning on model.recipes
select
    'by_products' as table_name, lines.source_file, lines.source_line, 'product' as column_name, lines.item as value,
    format(
        'Nothing can take it from {}, so {} cannot be made there by this recipe.',
        string_agg(distinct lines.site, ', ' order by lines.site), lines.product
    ) as message,
    'Give it a disposal_cost in site_products, or a demand or a use that it can reach.' as remedy
from model.recipe_lines as lines
inner join model.recipes as recipes
    on lines.site = recipes.site and lines.product = recipes.product
        and lines.technology is not distinct from recipes.technology
anti join model.wanted as wanted
    on lines.site = wanted.site and lines.item = wanted.product and recipes.season = wanted.season
where lines.table_name = 'by_products' and lines.quantity > 0
group by lines.source_file, lines.source_line, lines.item, lines.product
