-- What a roadmap gives up is still in that year's tables, which say what giving it up costs.
-- warning on kpi.roadmap_moves
select
    format(
        '{} is in use until year {} of {}, and then missing from the tables, so giving it up is charged nothing.',
        concat_ws(' at ', coalesce(moves.option, moves.from_layout), moves.site), moves.year - 1, moves.roadmap
    ) as message,
    'Keep its rows, and close the site by its status.' as remedy
from kpi.roadmap_moves as moves
anti join model.layouts as layouts on moves.site = layouts.site and moves.from_layout = layouts.layout
anti join model.capacity_options as options on moves.site = options.site and moves.option = options.option
where moves.move in ('closed', 'removed')
