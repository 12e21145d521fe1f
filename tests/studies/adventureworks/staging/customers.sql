select addresses.id as customer, states.country, addresses.postal_code, addresses.city, states.name as region
from addresses
inner join states on addresses.state = states.id
