select articles.id as item, families.name as product
from articles
inner join families on articles.family = families.id
