-- One row per way to make a product, and component that a unit of it takes.
select site, product, technology, item as component, quantity
from model.recipe_lines
where table_name = 'bill_of_materials' and quantity > 0
