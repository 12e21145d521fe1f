"""The constants of routing. They hold for the whole world, and those marked as fitted come from published tables."""

from typing import NamedTuple

import numpy as np

from entrepot.places.sphere import Floats


class Winding(NamedTuple):
    """The map draws a road straight from one junction to the next, and a longer stretch hides more bends."""

    least: float
    most: float
    full_km: float  # of a stretch that winds the most

    def of(self, km: Floats) -> Floats:
        return km * np.interp(km, [0, self.full_km], [self.least, self.most])


class Network:
    mask_minutes = 1.25  # the finest land mask there is: cells of 2.3 km
    cell_km = 3.0  # junctions this close become one, which joins carriageways and mends small gaps
    town_km = 8.0  # a town further than this from any junction becomes one, since roads lead to it
    spacing_km = 20.0  # a longer road gets junctions along it, at which places can join it
    winding = Winding(1.0, 1.1, 10.0)  # fitted: of highways
    # Fitted: of listed crossings. A long one is a ferry, which rounds headlands and is no short cut for a few km.
    crossing_winding = Winding(1.05, 1.2, 100.0)
    local_winding = Winding(1.35, 1.8, 40.0)  # fitted: of the minor roads that the map lacks
    # The map lacks many bridges. Two highways that end at the water this close, facing each other, have one.
    bridge_km, bridge_wet_share, bridge_degrees = 16.0, 0.4, 60.0
    local_km = 40.0  # the longest minor road that is assumed between neighbouring junctions
    local_wet_km = 1.0  # the most water on one, which is less than a cell of the mask
    # What is still cut off gets one link to the rest, if it is no further than this over land, or over water.
    link_km, link_wet_km = 200.0, 12.0


class Joining:
    """How a place joins the network."""

    neighbours, legs = 24, 6  # of its nearest junctions, it joins the nearest in each of so many directions
    winding = Winding(1.1, 1.35, 30.0)  # fitted: of the roads on which it does
    spare_km = 30.0  # no leg is longer than the shortest by more than this
    wet_km = 3.0  # the most water on a leg, which allows for a coarse coast
    longest_km = 300.0  # further from any road, a place is in the wilderness
    # A place with no such leg takes the driest, up to these km of water. One in the water is likely a rounded point.
    offshore_km, afloat_km = 12.0, 50.0


class ShortTrips:
    """The map lacks minor roads, so on a short trip the straight line knows as much as it does."""

    direct_km, direct_winding = 40.0, 1.45  # up to here, a dry straight line stands for a minor road
    same_km = 1.0  # places this close are joined wherever they are
    circuity = 1.15  # fitted: road km per straight km, where nothing is in the way
    weight, fading_km = 0.6, 200.0  # fitted: the weight of that figure, and the trip on which it has fallen to half
    most_detour = 0.25  # a route that differs from it by more than this share has met an obstacle


class Sailing:
    neighbours = 8  # points of the lanes that a port may sail to
    spacing_km = 250.0  # a longer lane gets points along it
    quay_km = 10.0  # the most land on the way to one, beyond that on the wettest way: a port may lie up a river
    direct_km = 500.0  # up to here, ports with open water between them need no lane
    # Where rates do not choose between ports, a km by road counts as this many by sea, as it roughly does in money.
    land_weight = 5.0


class Ports:
    """Which of the listed ports are built in. The list has rail yards and river quays too."""

    coast_km = 65.0  # a port is this close to the sea, as Antwerp is on a coarse mask,
    estuary_km, lane_km = 250.0, 15.0  # or this far up a river, and this close to a lane
    twin_km = 20.0  # ports this close are one


class Coasts:
    """For what needs no roads, and so must not wait for them to be built."""

    mask_minutes = 5.0  # cells of 9 km
    islet_km2 = 11_000  # a little more than Hawaii's largest island
    bridged_cells = 1  # land grows by this much on each side, so that Singapore and Zealand count as mainland
