-- Things in the planning tables that are allowed, but rule out more than may be meant.
-- warning on model.sites
select
    'sites' as table_name,
    source_file,
    source_line,
    'site' as column_name,
    site as value,
    'It lists no product in site_products, so it can handle none.' as message,
    'Add rows for it there, or a row with a blank site.' as remedy
from model.sites
anti join model.site_products using (site)
where status != 'closed'
union all
select
    'production', min(made.source_file), min(made.source_line), 'technology', made.technology,
    format('No layout or option gives {} any capacity in it, so it cannot be used.', made.site),
    'Add capacity, or leave the technology blank for no limit.'
from raw.production as made
anti join raw.layout_capacities using (site, technology)
anti join raw.capacity_options using (site, technology)
semi join model.sites using (site)
semi join model.technologies using (technology)
group by made.site, made.technology
union all
select
    'technologies', source_file, source_line, 'technology', technology,
    'It lists no product in technology_products, so it serves none.',
    'Add a row for it there; a blank product means all.'
from model.technologies
anti join model.technology_products using (technology)
union all
select
    'duties', source_file, source_line, 'rate', rate::text, format('This is a duty of {:g}%.', 100 * rate),
    'Write a rate as 0.025 or 2.5%.'
from raw.duties
where rate > 1
