-- One row per way to make a product, and by-product that comes with a unit of it.
select site, product, technology, item as by_product, quantity
from model.recipe_lines
where table_name = 'by_products' and quantity > 0
