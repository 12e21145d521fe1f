"""The constants of routing. They hold for the whole world, and those marked as fitted come from published tables."""


class Network:
    mask_minutes = 1.25  # the finest land mask there is: cells of 2.3 km
    cell_km = 3.0  # junctions this close become one, which joins carriageways and mends small gaps
    town_km = 8.0  # a town further than this from any junction becomes one, since roads lead to it
    spacing_km = 20.0  # a longer road gets junctions along it, at which places can join it
    winding = 1.07  # fitted: the map draws a highway straight from one junction to the next
    local_winding = 1.4  # fitted: of the minor roads that the map lacks
    local_km = 40.0  # the longest minor road that is assumed between neighbouring junctions
    local_wet_km = 1.0  # the most water on one, which is less than a cell of the mask
    # What is still cut off gets one link to the rest, if it is no further than this over land, or over water.
    link_km, link_wet_km = 200.0, 12.0


class Joining:
    """How a place joins the network."""

    neighbours, legs = 24, 6  # of its nearest junctions, it joins the nearest in each of so many directions
    winding = 1.3  # fitted: of the roads on which it does
    spare_km = 30.0  # no leg is longer than the shortest by more than this
    wet_km = 3.0  # the most water on a leg, which allows for a coarse coast
    longest_km = 300.0  # further from any road, a place is in the wilderness
    # A place with no such leg takes the driest, up to these km of water. One in the water is likely a rounded point.
    offshore_km, afloat_km = 12.0, 50.0


class ShortTrips:
    """The map lacks minor roads, so on a short trip the straight line knows as much as it does."""

    direct_km = 40.0  # up to here, a dry straight line is a road too
    circuity = 1.25  # fitted: road km per straight km
    fading_km = 300.0  # fitted: the weight of the straight line falls from 1 to a half by here
    most = 0.7
    most_detour = 0.35  # a route that differs from it by more than this share has met an obstacle


class Seas:
    neighbours = 8  # points of the lanes that a port may sail to
    quay_km = 25.0  # the most land on the way there, beyond that on the driest way, for a port lies up a river
    inland_km = 40.0  # a terminal further than this from open water and from any lane is a rail yard
    # Where rates do not choose between ports, a km by road counts as this many by sea, as it roughly does in money.
    land_weight = 5.0
