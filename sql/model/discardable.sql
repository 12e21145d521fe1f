-- One row per product that can be thrown away, as it is or as part of another. Demand does not limit how much flows.
select distinct component as product
from model.ingredients
semi join model.disposals using (product)
