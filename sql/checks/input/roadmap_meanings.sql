-- A roadmap takes a site's closing cost and its own settings as they were meant.
-- warning on model.sites
select
    'sites' as table_name,
    min(sites.source_file) as source_file,
    arg_min(sites.source_line, (sites.source_file, sites.source_line)) as source_line,
    'closing_cost' as column_name,
    format(
        'In a roadmap, the closing_cost of {:,} site(s), such as {}, is charged in each year that it is not used.',
        count(*), min(sites.site)
    ) as message,
    'If it is paid once, move it to the column closing_cost of the table layouts.' as remedy
from model.stated_sites as sites
inner join staging.settings as settings on settings.has_roadmaps and settings.is_asked_for
where sites.closing_cost > 0 and sites.status != 'open'
having count(*) > 0
union all by name
select
    'study.yaml' as source_file,
    format(
        'The roadmap''s members last {} days. Discounting follows that, but {} counts each member as a year.',
        figure(sum(seasons.days)), min(settings.counted_by_member)
    ) as message,
    'State it for one member, and not for a year.' as remedy
from model.seasons as seasons
inner join staging.settings as settings on settings.counted_by_member is not null
-- Calendars of 52 or 53 weeks, and of 12 months of 30 days, are years.
having sum(seasons.days) not between 360 and 371
