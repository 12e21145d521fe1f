-- The products that share a lane's freight bands bear the same rate of duty.
-- warning on model.bands
select
    'freight_bands' as table_name,
    format(
        'Products with different duties share the bands of {:,} lane(s), such as {}. '
        || 'A band''s cost bears the rate that most of its lane''s products do.',
        count(distinct [bands.origin, bands.destination]), min(bands.origin || ' to ' || bands.destination)
    ) as message,
    'If that matters, give each rate of duty its own mode.' as remedy
from model.bands as bands
semi join model.arcs as arcs
    on bands.kind = arcs.kind
        and bands.origin = arcs.origin
        and bands.destination = arcs.destination
        and bands.mode = arcs.mode
        and bands.duty_rate != arcs.duty_rate
having count(*) > 0
