select site, line, amount, reversed_amount, reversed_amount - amount as difference
from plan.reversal_lines
-- The last digits of two sums are no move.
where abs(reversed_amount - amount) > 1e-9 * greatest(abs(reversed_amount), abs(amount))
order by site asc, abs(difference) desc, line asc
