-- Each rule and freight band says something that can be meant, in names that exist.
-- error on model.flow_limits
with names as (
    select
        'flow_limits' as table_name, source_file, source_line,
        unnest(['origin', 'destination', 'product', 'mode', 'season']) as column_name,
        unnest([origin, destination, product, mode, season]) as name
    from raw.flow_limits
    union all
    select
        'freight_bands', source_file, source_line, unnest(['origin', 'destination', 'mode']),
        unnest([origin, destination, mode])
    from raw.freight_bands
    union all
    select 'groups', source_file, source_line, 'member', member from raw.groups
    union all
    select 'site_counts', source_file, source_line, 'group', "group" from raw.site_counts
),
faults as (
    select
        'flow_limits' as table_name,
        source_file,
        source_line,
        unnest([
            if(coalesce(min, max) is null, ['max', '', 'The rule has no limit.', 'Give it a min or a max.'], null),
            if(min > max, ['min', min::text, 'It is above max.', 'Lower it, or raise max.'], null),
            if(
                is_share(measure) and greatest(min, max) > 1,
                [if(max > 1, 'max', 'min'), greatest(min, max)::text, 'A share is at most 1.', 'Write 0.95 or 95%.'],
                null
            ),
            if(
                measure = 'share_of_demand' and kind != 'delivery',
                ['kind', kind, 'Only deliveries meet demand.', 'Write delivery, or use the measure share.'],
                null
            ),
            if(
                measure in ('origins', 'destinations') and min > 0,
                ['min', min::text, 'A trickle would meet a least number of ends.', 'Limit each one''s share instead.'],
                null
            ),
            if(
                measure = 'loads' and min > 0,
                ['min', min::text, 'Empty vehicles would meet a least number of loads.', 'Limit the weight instead.'],
                null
            ),
            if(
                measure = 'loads' and (product is not null or contains(lower(per), 'product')),
                [
                    if(product is null, 'per', 'product'), coalesce(product, per), 'All products share the vehicles.',
                    'Pick the loads by mode, or limit the weight instead.'
                ],
                null
            ),
            if(
                not list_has_all(
                    ['kind', 'origin', 'destination', 'product', 'mode', 'season'],
                    regexp_extract_all(lower(per), '[^\s,;]+')
                ),
                [
                    'per', per, 'It names something other than a key.',
                    'Use kind, origin, destination, product, mode or season.'
                ],
                null
            )
        ]) as fault
    from raw.flow_limits
    union all
    select
        'site_counts',
        counts.source_file,
        counts.source_line,
        case
            when coalesce(counts.min_open, counts.max_open) is null
                then ['max_open', '', 'The row has no limit.', 'Give it a min_open or a max_open.']
            when counts.min_open > counts.max_open
                then ['min_open', counts.min_open::text, 'It is above max_open.', 'Lower it, or raise max_open.']
            when not settings.keeps_today and not exists (
                    select 1 from model.members as members
                    inner join model.sites as sites on members.member = sites.site and members.role = 'site'
                    where members.name = coalesce(counts."group", '') and sites.kind = coalesce(counts.kind, sites.kind)
                ) then ['group', coalesce(counts."group", ''), 'The row matches no site.', 'Correct it, or remove it.']
        end
    from raw.site_counts as counts
    cross join staging.settings as settings
    union all
    select
        'freight_bands', source_file, source_line,
        ['incremental', '', 'Other bands of these keys are incremental, and this is not.', 'Make them agree.']
    from raw.freight_bands
    qualify not coalesce(incremental, false) and bool_or(incremental) over (partition by origin, destination, mode)
    union all
    select
        'groups', sets.source_file, sets.source_line,
        ['group', sets."group", 'A site, vendor, zone or product has this name.', 'Choose another.']
    from raw.groups as sets
    semi join model.members as members
        on sets."group" = members.member and members.role in ('site', 'vendor', 'zone', 'product')
)
select
    table_name, source_file, source_line, fault[1] as column_name, fault[2] as value, fault[3] as message,
    fault[4] as remedy, null as names_in
from faults
where fault is not null
union all
select
    names.table_name, names.source_file, names.source_line, names.column_name, names.name,
    'Nothing has this name, and no group does.', 'Correct it, or add it to groups.', 'model.members.name'
from names
anti join model.members using (name)
-- A baseline lacks the new sites, which a row may well name.
inner join staging.settings as settings on not settings.keeps_today
where names.name is not null
