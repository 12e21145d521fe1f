-- Few ship-tos that give a town or postal code are placed by their country alone.
-- error on staging.locations
with shares as (
    select sum(abs(units)) filter (where is_rough and located_by = 'country') / sum(abs(units)) as share
    from staging.buyers
    where not is_given('zones')
)
select
    'sales' as table_name,
    format(
        '{:.0f}% of the units go to a town or postal code that is not found, and has no known region.',
        100 * shares.share
    ) as message,
    'Add a region, coordinates or a postal_codes table; or raise max_unplaced_share to plan them by country.' as remedy
from shares
-- A fifth of demand in the wrong place would move the sites.
inner join staging.settings as settings on shares.share > greatest(settings.max_unplaced_share, 0.2)
