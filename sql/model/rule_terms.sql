-- One row per limit and arc that it measures. One that does not count is only in the whole that a share is of.
select
    limits.limit_number, matches.kind, matches.origin, matches.destination, matches.product, matches.season,
    matches.mode, (matches.counts and matches.part is not distinct from limits.part) as counts
from model.rule_matches as matches
inner join model.rule_limits as limits
    on matches.rule = limits.rule and matches.whole is not distinct from limits.whole
where limits.measure = 'share'
union all
select
    limits.limit_number, matches.kind, matches.origin, matches.destination, matches.product, matches.season,
    matches.mode, true
from model.rule_matches as matches
inner join model.rule_limits as limits
    on matches.rule = limits.rule
        and matches.whole is not distinct from limits.whole
        and matches.part is not distinct from limits.part
where limits.measure != 'share' and matches.counts
