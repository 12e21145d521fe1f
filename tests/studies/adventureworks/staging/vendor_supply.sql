select 'Factory' as vendor, families.name as product, avg(articles.cost::double) as price
from articles
inner join families on articles.family = families.id
group by families.name
