-- One row per origin and destination whose distance the study gives, this way or else the way back.
select origin, destination, km, source_file, source_line from raw.distances
union all
select given.destination, given.origin, given.km, given.source_file, given.source_line
from raw.distances as given
anti join raw.distances as back on given.origin = back.destination and given.destination = back.origin
