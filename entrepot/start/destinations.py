"""Chooses the address that goods went to. An export may also say where the bill went, or where goods came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import polars as pl

from entrepot.database import literal
from entrepot.intake.geography import AUTO
from entrepot.places.countries import country_code
from entrepot.places.locating import Address, Location, Locator
from entrepot.problems import Problem, Refused
from entrepot.start.account import flag, listed
from entrepot.start.addresses import (
    PARTS,
    Place,
    apart_share,
    confirmed,
    names_among,
    place_among,
    place_by_content,
    tested,
)
from entrepot.start.joined import Field, Join, Joined, Kind, Term
from entrepot.start.links import key_text
from entrepot.start.subjects import Party, is_unrelated

_MOST_WORSE = 0.2  # share of rows that borrowed columns may move or put in doubt, and be part of the same address
_MOST_DIFFERENT = 0.02  # of the rows, for two parties' columns to be one address
_LEAST_WHOLE = 0.9  # of the lines must find their row in a table, or a longer way to the same party is taken
_SAME_DEGREES = 0.5  # that the coordinates of one town, or of one order, lie within
_COORDINATES = ("latitude", "longitude")


@dataclass
class Destinations:
    main: Place
    other: Place | None = None  # stands in where the main one is blank, as a bill-to does for a ship-to

    @cached_property
    def unknown_countries(self) -> list[str]:
        """Names that are no country's, on lines whose coordinates say where they are."""
        columns = self.main.columns
        if not columns.keys() >= {"country", "latitude"}:
            return []
        names = key_text(columns["country"].cells).filter(columns["latitude"].numbers.is_not_null()).drop_nulls()
        return sorted(name for name in set(names) if not country_code(name))

    def addresses(self, positions: pl.Series) -> list[Address]:
        own = self.main.addresses(positions)
        if self.other:
            pairs = zip(self.main.is_given[positions], own, self.other.addresses(positions), strict=True)
            own = [main if is_given else other for is_given, main, other in pairs]
        return own

    def locations(self, positions: pl.Series) -> list[Location]:
        return Locator().locate_all(self.addresses(positions))

    def terms(self) -> dict[str, Term]:
        terms = {part: Term.of(own) for part, own in self.main.columns.items()}
        if self.unknown_countries:
            own, names = terms["country"], ", ".join(map(literal, self.unknown_countries))
            terms["country"] = Term(f"if({own.sql} in ({names}), '{AUTO}', {own.sql})", own.said, own.fields)
        if not self.other:
            return terms
        telling = [own for part, own in self.main.columns.items() if part != "country"] or [terms["country"].first]
        is_given = f"coalesce({', '.join(own.sql for own in telling)}) is not null"
        both = {}
        for part in (part for part in PARTS if part in terms or part in self.other.columns):
            main, other = terms.get(part), self.other.columns.get(part)
            fields: dict[Field, Kind] = dict.fromkeys(
                filter(None, [main.first if main else None, other, *telling]), "text"
            )
            blank = [
                literal(place.country) if part == "country" and place.country else "null"
                for place in (self.main, self.other)
            ]
            sql = f"if({is_given},\n        {main.sql if main else blank[0]}, {other.sql if other else blank[1]})"
            both[part] = Term(
                sql, ", or else ".join(filter(None, [main.said if main else "", other.label if other else ""])), fields
            )
        return both


def by_party(joined: Joined) -> dict[tuple[Party, Join], list[Field]]:
    """The columns that could make up each address, the likeliest destination first."""
    groups: dict[tuple[Party, Join], list[Field]] = {}
    for own in joined.fields:
        if own.texts and own.join.about != "product":
            groups.setdefault((own.party, own.join.owner), []).append(own)

    def rank(party: Party, join: Join) -> tuple[Party, bool, int]:
        # A ship-to that few lines have is an exception to their order's. A customer that few have is a faulty column.
        is_patchy = party is not Party.SHIP_TO and join.is_found.sum() < _LEAST_WHOLE * joined.height
        return party, is_patchy, len(join.path)

    return dict(sorted(groups.items(), key=lambda pair: rank(*pair[0])))


def find_destinations(joined: Joined, country: str | None) -> Destinations:
    account = joined.account
    stated = {part: joined.stated(part) for part in PARTS if part in account.stated}
    unread: dict[str, Field | None] = {part: None for part, own in stated.items() if not own}
    # A stated country goes with whichever address is chosen. Any other stated part chooses the address.
    shared = unread | {part: own for part, own in stated.items() if part == "country"}
    chosen = next((own for part, own in stated.items() if own and part != "country"), None)
    groups = [
        fields
        for (party, _), fields in sorted(by_party(joined).items(), key=lambda pair: chosen not in pair[1])
        if party < Party.ORIGIN or chosen in fields
    ]
    found: list[Place] = []
    for fields in groups:
        inherited = country or next((one.country for one in found if one.country != AUTO), None)
        own = stated if chosen in fields else shared
        place = place_among(fields, own, country)
        if place and not place.has_country and inherited:
            place = place_among(fields, own, inherited)
        if place and (place := _without_moving(place, joined)):
            found.append(place)
    found = [_with_country(place, found, joined) or place for place in found]
    usable = [place for place in found if place.has_country or chosen in place.columns.values()]
    if all(place.columns.keys() == {"country"} for place in usable):
        fields = [own for fields in groups for own in fields if own not in stated.values()]
        if unnamed := place_by_content(fields, list(unread), country):
            account.doubt(f"No header names a place, and {unnamed.label!r} is taken to say where the goods went.")
            usable.insert(0, unnamed)
    if not usable:
        raise no_place(joined, found)
    best = _chosen(usable, joined, is_stated=chosen is not None)
    if not best.has_country:
        raise no_place(joined, [best])
    for other in usable:
        if other is not best and not _differ(best, other):
            best = _with_borrowed(best, other, joined)
    if best.columns.keys() <= {"country", "region"} and "city" not in unread:
        best = _with_unnamed_town(best, groups, joined)
    _doubt_unfound(best, groups, joined)
    return Destinations(best, None if chosen else _stand_in(best, usable, joined))


def _chosen(places: list[Place], joined: Joined, is_stated: bool) -> Place:
    if is_stated:
        return places[0]
    # A country alone, or an address that few lines have, gives way to a fuller one that does not contradict it.
    best = next((one for one in places if one.is_given.sum() > _MOST_WORSE * joined.height), places[0])
    if _party(places[0]) is Party.SHIP_TO:
        return places[0]
    rivals = [other for other in places if other is not best and _differ(best, other)]
    if not rivals:
        return best
    part = next((part for part in ("city", "postal_code") if part in rivals[0].columns), next(iter(rivals[0].columns)))
    remedy = f"For the other, start again with {flag(part, rivals[0].columns[part].label)}."
    answers = [f"({one.label})" for one in (best, *rivals)]
    return [best, *rivals][joined.account.choose("Where do the goods go?", answers, remedy)]


def _party(place: Place) -> Party:
    return min(
        own.party
        for own in place.columns.values()
        if own is not place.columns.get("country") or len(place.columns) == 1
    )


def _differ(one: Place, other: Place) -> bool:
    pairs = [(own, other.columns[part]) for part, own in one.columns.items() if part in other.columns]
    return any((own.cells != twin.cells).sum() > _MOST_DIFFERENT * len(own.cells) for own, twin in pairs)


def _with_country(place: Place, others: Sequence[Place], joined: Joined) -> Place | None:
    """Towns or codes that do not show their country take the column of another address, if they are found there."""
    column = next((other.columns["country"] for other in others if "country" in other.columns), None)
    if place.has_country or not column:
        return None
    ranked = {part: [own] for part, own in place.columns.items() if not joined.stated(part)}
    found = confirmed(Place({"country": column, **place.columns}), ranked)
    return found if found and len(found.columns) > 1 else None


def _without_moving(place: Place, joined: Joined) -> Place | None:
    """Leaves out coordinates that change while the town or the trip stays the same, since they are a vehicle's."""
    columns = place.columns
    if "latitude" not in columns or joined.stated("latitude"):
        return place
    words = [own.cells for part, own in columns.items() if part not in _COORDINATES]
    has_stops = any(own.likeness("quantity") for own in joined.own) or _party(place) is Party.SHIP_TO
    if columns.keys() & {"city", "postal_code", "full_address"}:
        same = pl.DataFrame([cells.alias(str(at)) for at, cells in enumerate(words)]).hash_rows()
    elif joined.orders and not has_stops:
        same = joined.orders.firsts
    else:
        return place
    points = pl.DataFrame({"same": same, **{part: columns[part].numbers for part in _COORDINATES}}).drop_nulls()
    spread = pl.max_horizontal(pl.col(_COORDINATES).max() - pl.col(_COORDINATES).min())
    groups = points.group_by("same").agg(pl.len(), spread=spread).filter(pl.col("len") > 1)
    if groups["spread"].gt(_SAME_DEGREES).sum() <= groups.height / 2:
        return place
    names = " and ".join(repr(columns[part].label) for part in _COORDINATES)
    remedy = f"To use them, start again with {flag('latitude', columns['latitude'].label)}."
    joined.account.doubt(f"{names} move while the destination stays the same, and are not read.", remedy)
    left = {part: own for part, own in columns.items() if part not in _COORDINATES}
    return place_among(list(left.values()), {}, None) if left else None


def _trouble(place: Place, positions: pl.Series) -> float:
    """The share of rows whose location is in doubt, or is coarser than their columns should allow."""
    is_fine = place.columns.keys() & {"city", "postal_code", "latitude", "full_address"}
    rough = ("not located", "region", "country") if is_fine else ("not located",)
    return sum(bool(one.doubt) or one.by in rough for one in place.locations(positions)) / len(positions)


def _with_borrowed(best: Place, other: Place, joined: Joined) -> Place:
    """Adds another party's columns to the address, if they agree with it and so belong to the same place."""
    extra = {part: own for part, own in other.columns.items() if part not in best.columns}
    both = Place({**best.columns, **extra}, None if "country" in extra else best.country)
    positions = tested(best.is_given)
    # A blank ship-to must not be made up of parts of a bill-to.
    if not extra or (extra.keys() != {"country"} and (other.is_given & ~best.is_given).any() and len(best.columns) > 1):
        return best
    if max(_trouble(both, positions) - _trouble(best, positions), apart_share(best, both, positions)) <= _MOST_WORSE:
        return both
    if _party(best) is not Party.SHIP_TO or _party(other) is Party.UNSAID:
        part, own = next(iter(extra.items()))
        message = f"{listed(repr(one.label) for one in extra.values())}: not where the goods went, and not read."
        joined.account.doubt(message, f"To use that address, start again with {flag(part, own.label)}.")
    return best


def _with_unnamed_town(best: Place, groups: Sequence[Sequence[Field]], joined: Joined) -> Place:
    """A column beside the region holds the town, whatever its header, if it names towns of that region."""
    beside = next((fields for fields in groups if best.columns.get("region") in fields), ())
    for own in names_among([own for own in beside if own not in best.columns.values()]):
        both, positions = best.having({**best.columns, "city": own}), tested(own.cells.is_not_null())
        if not own.cells.equals(best.columns["region"].cells) and _trouble(both, positions) <= _MOST_WORSE:
            joined.account.doubt(f"{own.label!r} is taken to be the town, by its cells alone.")
            return both
    return best


def _stand_in(best: Place, places: Sequence[Place], joined: Joined) -> Place | None:
    # Only a party's own address can stand in: a store's or the seller's would move the demand.
    for other in (one for one in places if _party(one) is not Party.STORE and one.columns.keys() != {"country"}):
        # A shop's bare `Location` is where the sale was made.
        if all(own.words == {"location"} for own in other.columns.values()):
            continue
        is_own = not set(other.columns.values()) - {other.columns.get("country")} <= set(best.columns.values())
        if is_own and (count := (other.is_given & ~best.is_given).sum()):
            share = f"{count / joined.height:.0%}" if count >= joined.height / 100 else "under 1%"
            joined.account.doubt(f"On {share} of the lines ({best.label}) is blank, and ({other.label}) stands in.")
            return other
    return None


def _doubt_unfound(best: Place, groups: Sequence[Sequence[Field]], joined: Joined) -> None:
    """Says so if towns or postal codes had to be left out, and only regions or countries place the demand."""
    if best.columns.keys() <= {"country", "region"}:
        parts = [part for part in ("city", "postal_code") if part not in joined.account.stated]
        lost = [
            own
            for fields in groups
            for own in fields
            if own not in best.columns.values() and any(map(own.likeness, parts))
        ]
        if lost:
            message = f"Few places in {lost[0].label!r} are known, so demand stands at the middle of each"
            joined.account.doubt(f"{message} {'region' if 'region' in best.columns else 'country'}.")


def no_place(joined: Joined, unplaced: Sequence[Place] = ()) -> Refused:
    """The refusal for lines that cannot be placed, which says what is needed."""
    lines = joined.lines.table
    for place in unplaced:
        if not place.has_country and not (
            place.columns.keys() == {"city"} and place.columns["city"].share(r"^\S*\d\S*$") > 0.5
        ):
            message = f"Nothing says which country the places in ({place.label}) are in, or they are not real places."
            return Refused(Problem(message, "Give --country, as in --country DE.", file=lines.label))
    hints = [
        f"{table.label} has places, but no key leads to it: give its key a header, the same in both tables."
        for table in joined.unreached
        if not is_unrelated(table) and any(map(table.holds, ("city", "postal_code", "latitude")))
    ]
    leading = {(join.parent, join.link.columns[0]) for join in joined.joins if join.link}
    for own in joined.fields:
        is_party = own.party in (Party.SHIP_TO, Party.CUSTOMER, Party.STORE) and own.join.about == "order"
        is_place = (is_party and (own.named("customer") or own.named("city"))) or own.words >= {"address", "id"}
        is_code = own.share(r"^\S*\d\S*$") > 0.5 and own.date_share <= 0.5
        if is_place and is_code and (own.join, own.header) not in leading:
            hints.append(
                f"{own.label!r} holds codes, which a file of places could locate: "
                "add one with a row for each code, and its town or coordinates."
            )
    for join in joined.joins:
        if join.link and len(join.link.readable) < join.table.sample.width and join.about != "product":
            hints.append(f"{join.table.label} has rows that differ for one {join.link.key[0]!r}: keep one of each.")
    hints.append(f"If a column does say, name it, as in --column city=HEADER, with one of: {', '.join(PARTS)}.")
    reached = listed(join.table.label for join in joined.joins[1:])
    hints.append(
        f"The lines have: {', '.join(lines.profiles)}." + (f" Their keys lead to {reached}." if reached else "")
    )
    return Refused(
        Problem("No column says where the orders went.", " ".join(hints[:1] + hints[1:][-2:]), file=lines.label)
    )
