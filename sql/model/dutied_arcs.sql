-- One row per arc and origin that its goods are told apart by, if any, with the rate of duty that its freight bears.
-- view: it would be a second copy of the largest table.
select arcs.* replace (coalesce(told.duty_rate, arcs.duty_rate) as duty_rate), told.made_in
from model.arcs as arcs
left join model.origin_arcs as told
    on arcs.kind = told.kind and arcs.origin = told.origin and arcs.destination = told.destination
        and arcs.product = told.product and arcs.season = told.season and arcs.mode = told.mode
        and arcs.policy is not distinct from told.policy
