"""Makes plans of whole designs, and remembers how each design has fared."""

import math
from collections import deque
from collections.abc import Generator, Iterator

import numpy as np

from entrepot.program.arrays import Floats
from entrepot.solving.bounds.branch import Branch
from entrepot.solving.bounds.lagrangian import Relaxation
from entrepot.solving.plans.recovery import Recovery
from entrepot.solving.tuning import Designing, Recovering


class Designs:
    def __init__(self, relaxation: Relaxation, root: Branch, recovery: Recovery) -> None:
        self.relaxation, self.root, self.recovery = relaxation, root, recovery
        self.search, self.size = relaxation.search, relaxation.design_size
        self.tried: dict[tuple[object, ...], float] = {}  # each design's bound
        self.best: Branch | None = None  # the design of the best plan
        self.last: Branch | None = None  # the last design that was planned
        self.strains: Floats | None = None  # its prices, if it would have a plan but for its details
        self.loss = math.inf  # the least by which a plan has fallen short of its design's bound
        # Prices that have proven a design infeasible. They often prove its neighbours so too, at one look.
        self.farkas_proofs: deque[Floats] = deque(maxlen=Designing.farkas_proofs)

    @property
    def cutoff(self) -> float:
        """The bound that a design needs, for its plan to have a chance of being the best."""
        value, loss = self.search.value, Designing.usual_loss * max(self.loss, 0)
        return value + min(loss, Designing.most_loss * abs(value)) if math.isfinite(value + loss) else value

    def fixed(self, design: Floats, near: Branch) -> Branch:
        limits = np.r_[design, self.relaxation.site_groups @ design]
        return near.moved(slice(None), limits, limits)

    def is_refuted(self, branch: Branch) -> bool:
        """Whether a stored Farkas proof shows that the branch has no plan. That proof then moves to the end."""
        for position, proof in enumerate(self.farkas_proofs):
            if self.relaxation.refutes(branch, proof):
                del self.farkas_proofs[position]
                self.farkas_proofs.append(proof)
                return True
        return False

    def consider(
        self, step: str, branch: Branch, thresholds: tuple[float, ...], cutoff: float | None = None
    ) -> Generator[str, None, float]:
        """Makes a plan of a whole design, unless its bound is below `cutoff`. Gives the bound, -inf if refuted."""
        search, cutoff = self.search, self.cutoff if cutoff is None else cutoff
        key = branch.lower[: self.size].astype(bool).tobytes(), thresholds, *branch.ranges.items()
        if key in self.tried:
            return self.tried[key]
        design = self.fixed(branch.lower[: self.size], branch)
        design.ranges = branch.ranges
        if not self.is_refuted(design):
            yield "judge"
            self.relaxation.tighten(design, Designing.iterations, cutoff, Designing.pace)
        if design.bound > cutoff:
            yield "plan"
            before, settled = search.value, self.recovery.recover(step, design, thresholds)
            if settled.prices is not None and settled.is_refuted:
                self.farkas_proofs.append(self.relaxation.prices_from(settled.prices))
                design.bound = -math.inf
            elif settled.prices is not None and not settled.is_broken:
                self._reprice(design, settled.prices, max(settled.value, search.value))
                self.loss = min(self.loss, design.bound - settled.value)
            self.last, self.strains = design, settled.strains
            self.follow(design, before)
        elif design.bound > search.value:
            return design.bound  # a caller with a lower cutoff may still want its plan
        self.tried[key] = design.bound
        return design.bound

    def reconsider(self, design: Branch) -> Iterator[str]:
        """Bounds a whole design more tightly, and plans it again. Each call takes another path."""
        search, pace = self.search, float(np.exp(self.recovery.random.uniform(*np.log(Designing.long_paces))))
        self.relaxation.tighten(design, Designing.long_iterations, search.enough(search.value), pace)
        if design.bound > search.enough(before := search.value):
            yield "plan"
            self.recovery.recover("design from the bound", design, Recovering.thorough, is_shaken=True)
            self.follow(design, before)

    def follow(self, near: Branch, before: float) -> None:
        """Records the best plan's design, if the best value has risen above `before`."""
        search = self.search
        if search.best is not None and (search.value > before or self.best is None):
            self.best = self.fixed(search.best[search.program.design], near)

    def _reprice(self, design: Branch, row_prices: Floats, value: float) -> None:
        """Bounds a design again from a linear program's prices, since steps stall where many must move together."""
        relaxation, other = self.relaxation, design.copy()
        # The linear program says nothing of what is closed.
        is_live = abs(relaxation.parts.priced) @ (relaxation.bounds(design).upper > 0) > 0
        mixed = np.where(is_live, relaxation.prices_from(row_prices), relaxation.without_fees(design.prices))
        other.prices = relaxation.as_start(mixed, design.prices)
        relaxation.tighten(other, Designing.iterations, self.search.enough(value), Designing.pace)
        # Only the bound is kept. A capacity of 0 may have any price here, which would mislead a search nearby.
        design.bound = other.bound
