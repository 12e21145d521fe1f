-- Each rule and set of freight bands matches some flow, and a rule knows the distances that it needs.
-- error on model.rule_limits
with shut as (
    -- A scenario may well close the only site that a row is about.
    select members.name from model.members as members
    semi join model.sites as sites on members.member = sites.site and members.role = 'site' and sites.status = 'closed'
    where members.name != ''
),
idle as (
    select
        'flow_limits' as table_name, source_file, source_line, 'rule' as column_name, rule as value, origin, destination
    from model.flow_limits
    where rule not in (
            select matches.rule from model.rule_matches as matches
            where matches.counts
        )
    union all
    select
        'freight_bands', min(bands.source_file), min(bands.source_line), 'origin', bands.origin as value,
        bands.origin, bands.destination
    from raw.freight_bands as bands
    anti join model.tariffs as tariffs
        on coalesce(bands.origin, '') = tariffs.origins
            and coalesce(bands.destination, '') = tariffs.destinations
            and coalesce(bands.mode, '') = tariffs.modes
    -- A general set may be overruled on every pair.
    where bands.origin is not null and bands.destination is not null
    group by bands.origin, bands.destination, bands.mode
)
select
    idle.table_name, idle.source_file, idle.source_line, idle.column_name, idle.value,
    'It matches no flow.' as message,
    'Check that its keys can go together, and that a lane or rate joins its ends within its reach.' as remedy
from idle
inner join staging.settings as settings on settings.checks_rules
where not exists (
        select 1 from shut
        where shut.name in (idle.origin, idle.destination)
    )
union all
select
    'flow_limits', rules.source_file, rules.source_line, 'rule', rules.rule,
    format('It needs the distance from {}, which is not known.', min(matches.origin || ' to ' || matches.destination)),
    'Give the lane its km, or its ends their coordinates; or narrow the rule by `kind`.'
from model.flow_limits as rules
inner join model.rule_matches as matches on rules.rule = matches.rule and matches.lacks_distance
group by rules.source_file, rules.source_line, rules.rule
union all
select
    'flow_limits', rules.source_file, rules.source_line, 'measure', rules.measure,
    'No flow that it matches goes in whole vehicles.', 'Give those lanes or freight rates a load_weight.'
from model.flow_limits as rules
inner join staging.settings as settings on settings.checks_rules
inner join model.rule_matches as matches on rules.rule = matches.rule and matches.counts
left join model.loads as loads
    on matches.kind = loads.kind and matches.origin = loads.origin and matches.destination = loads.destination
        and matches.mode = loads.mode and matches.season = loads.season
where rules.measure = 'loads' and not exists (select 1 from shut)
group by rules.source_file, rules.source_line, rules.measure
having count(loads.load_weight) = 0
