-- The points, if any mode sails. What is measured from them then stays as it is when a rate changes.
select role, name, latitude, longitude
from model.points
where exists (
        select 1 from model.freight_rates as rates
        where rates.via = 'sea'
    )
