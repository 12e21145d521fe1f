select markets.market, chosen.policy, markets.country
from model.markets as markets
left join plan.markets as chosen on markets.market = chosen.market
order by markets.market
