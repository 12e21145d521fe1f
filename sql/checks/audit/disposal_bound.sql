-- A plan that throws goods away stays clear of the largest quantities that the model allows.
-- warning on kpi.balances
select
    format(
        'The plan throws goods away, and takes as much {} as Entrepot allows for: {} units. More might pay better.',
        balances.product, figure(requirements.quantity)
    ) as message,
    'Check why it pays: a transfer price that moves profit, a drawback or a rule. Leave disposal_cost blank to bar it.'
        as remedy
from kpi.balances as balances
semi join model.discardable using (product)
inner join model.requirements as requirements using (product)
where exists (select 1 from plan.disposals)
group by balances.product, requirements.quantity
having not exceeds(requirements.quantity, greatest(max(balances.received + balances.made), sum(balances.made)))
