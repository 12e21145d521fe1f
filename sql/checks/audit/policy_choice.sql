-- A market has at most one of its policies, and one if it must be served (9.2).
-- error on kpi.markets
select format('Market {} has {} policies.', markets.market, count(chosen.policy)) as message
from model.markets as markets
left join plan.markets as chosen on markets.market = chosen.market
left join model.policies as offered on chosen.market = offered.market and chosen.policy = offered.policy
group by markets.market, markets.must_serve
having count(chosen.policy) not between markets.must_serve::int and least(count(offered.policy), 1)
