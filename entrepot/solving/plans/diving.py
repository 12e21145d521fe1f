"""Dives in the relaxation: fixes what it is surest of, prices again, and repeats until the design is whole."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from entrepot.program.arrays import ColumnRole, Indices
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.branching import curve_halves
from entrepot.solving.bounds.fixing import Fixer
from entrepot.solving.plans.designs import Designs
from entrepot.solving.plans.neighbourhoods import Neighbourhoods
from entrepot.solving.tuning import Diving, Recovering


class Diver:
    """Runs dives. Its generators yield each step's name before taking it, so that the caller can pause them."""

    def __init__(self, designs: Designs, fixer: Fixer, near: Neighbourhoods) -> None:
        self.designs, self.fixer, self.near = designs, fixer, near
        self.relaxation, self.search, self.size = designs.relaxation, designs.search, designs.size
        self.program = self.search.program
        self.steep = Diving.steep_fall * self.program.site_scale

    def dive(self, branch: Branch, step: str, is_careful: bool) -> Generator[str, None, Branch | None]:
        """Dives to a design and plans it; a careful dive tries both sides. Returns the design only if it has no plan.

        Where its share of the time would not pay for a step per question, each step settles several.
        """
        size, relaxation, begun = self.size, self.relaxation, self.relaxation.work
        budget, steps = (Diving.careful_share if is_careful else Diving.quick_share) * self.search.time_limit, 0
        found: Branch | None
        while np.any(branch.lower[:size] < branch.upper[:size]):
            yield "dive"
            self.search.step = step
            doubt, roles = branch.fractions()[:size], self.program.role[self.program.design]
            is_due = doubt >= 0
            # Half of a site can serve half of each of two policies, so sites wait until the policies are known.
            # Layouts and options wait until it is known which sites run.
            for role in (ColumnRole.POLICY, ColumnRole.SITE):
                if np.any(is_early := is_due & (roles == role)):
                    is_due = is_early
                    break
            is_clear = doubt < (Diving.careful_doubt if is_careful else Diving.quick_doubt)
            spent, unclear = relaxation.work - begun, np.flatnonzero(is_due & ~is_clear)
            steps_left = max((budget - spent) * steps / spent, 3) if spent else math.inf
            haste, steps = int(np.count_nonzero(~is_clear) / steps_left), steps + 1
            rushed = unclear[np.argsort(doubt[unclear], kind="stable")[: min(haste, len(unclear) // 2)]]
            found = self._round_off(branch, np.flatnonzero(is_due & is_clear), rushed)
            if found is None:
                # What is most nearly chosen, and matters most, goes first.
                odds = np.where(doubt < 0.01, 1e-3 * doubt, branch.shares[:size]) * self.near.weights**0.5
                found = self._decide(branch, int(np.argmax(np.where(is_due, odds, -1))), is_careful)
            if found is None:
                return None
            branch = found
        for _ in range(Diving.curve_splits if is_careful else 0):
            if branch.split is None or branch.split.error < Diving.least_curve_error * abs(branch.bound):
                break
            yield "dive"
            if (found := self._better(*curve_halves(relaxation, branch))) is None:
                return None
            branch = found
        bound = yield from self.designs.consider(step, branch, Recovering.thorough if is_careful else Recovering.quick)
        return branch if bound == -math.inf else None

    def tried(self, branch: Branch, cutoff: float, count: int = Diving.iterations) -> Branch | None:
        """Bounds the branch, and returns it if it may still beat the cutoff."""
        if not self.fixer.propagate(self.relaxation, branch) or self.designs.is_refuted(branch):
            return None
        self.relaxation.tighten(branch, count, cutoff)
        self.fixer.fix(self.relaxation, branch, self.designs.cutoff)
        return branch if branch.bound > cutoff else None

    def _round_off(self, branch: Branch, clear: Indices, rushed: Indices) -> Branch | None:
        """Rounds the columns that are hardly in doubt. None if the bound falls steeply: a small share was needed."""
        if len(clear) < 3 and len(rushed) < 2:
            return None
        chosen, least = np.r_[clear, rushed], branch.estimate - (1 + len(rushed)) * self.steep
        rounded = np.round(branch.shares[chosen])
        return self.tried(branch.limited(chosen, rounded, rounded), max(self.designs.cutoff, least))

    def _decide(self, branch: Branch, index: int, is_careful: bool) -> Branch | None:
        likely, other = branch.halves(index)[:: -1 if branch.shares[index] > Diving.likely_share else 1]
        is_clear = not is_careful or branch.fractions()[index] < Diving.careful_doubt
        return self._better(likely, other, branch.estimate - self.steep if is_clear else math.inf)

    def _better(self, first: Branch, second: Branch, good_enough: float = math.inf) -> Branch | None:
        found = self.tried(first, self.designs.cutoff)
        if found is not None and found.estimate > good_enough:
            return found
        other = self.tried(second, self.designs.cutoff)
        return other if found is None or (other is not None and other.estimate > found.estimate) else found

    def make_room(self) -> Iterator[str]:
        """While the last design's details do not fit, and it could beat the best plan, changes what is in their way."""
        designs, near = self.designs, self.near
        for turn in range(Diving.sites_added):
            if designs.last is None or designs.strains is None or designs.last.bound <= designs.cutoff:
                return
            branch = near.relieving(designs.last, designs.strains) if turn % 2 == 0 else None
            branch = branch or near.with_another_site(designs.last)
            if branch is not None and (found := self.tried(branch, designs.cutoff)) is not None:
                yield from self.dive(found, "repair", is_careful=False)

    def repair(self, design: Branch | None) -> Iterator[str]:
        """While the design is refuted, frees a site or market that escapes the proof, and dives again."""
        relaxation, near, designs = self.relaxation, self.near, self.designs
        for _ in range(Diving.repairs):
            if design is None or not designs.is_refuted(design):
                return
            yield "repair"
            refuted, proof, groups = design, designs.farkas_proofs[-1], range(len(near.firsts))
            rooms = np.array([min(relaxation.room(near.freed(refuted, [group]), proof), 0) for group in groups])
            ranked, design = np.lexsort((-near.doubt(refuted), -rooms)), None
            for turn, count in enumerate((*Diving.repair_groups, len(groups))):
                tried = len(designs.tried)
                branch = near.freed(refuted, np.r_[ranked[: 1 + turn], near.around(refuted, ranked[0], count)])
                if (found := self.tried(branch, designs.cutoff)) is not None:
                    design = yield from self.dive(found, "repair", is_careful=False)
                if len(designs.tried) > tried:
                    break
