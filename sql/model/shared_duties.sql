-- One row per pair and mode with freight bands or whole loads: the rate of duty that this shared freight bears.
-- It is that of most of its goods. A mean by weight would depend on the plan, which would make the cost non-linear.
with sharing as (
    select kind, origin, destination, mode from model.tariffs
    union
    select kind, origin, destination, mode from model.arcs
    where load_weight is not null
)
select kind, origin, destination, mode, duty_rate, count(*) over lane > 1 as is_mixed
from model.dutied_arcs
semi join sharing using (kind, origin, destination, mode)
group by kind, origin, destination, mode, duty_rate
window lane as (partition by kind, origin, destination, mode)
qualify row_number() over (lane order by count(*) desc, duty_rate desc) = 1
