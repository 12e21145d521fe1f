"""Shares one time limit among several solves."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from entrepot.program.arrays import Program
from entrepot.program.outcome import Outcome, Progress
from entrepot.settings import Solver
from entrepot.solving.running.solve import Hints, solve


@dataclass
class Budget:
    settings: Solver
    watch: Callable[[Progress], bool]
    spent: float = 0.0
    is_interrupted: bool = False

    @property
    def left(self) -> float:
        return self.settings.time_limit - self.spent

    @property
    def is_over(self) -> bool:
        # SCIP stops a little early, so a solve that used all its time still leaves some.
        return self.is_interrupted or self.left < 0.05 * self.settings.time_limit

    def solve(
        self,
        program: Program,
        seconds: float,
        hints: Hints,
        gap: float | None = None,
        shown: Progress | str | None = None,
    ) -> Outcome:
        """Solve within the time that is left. A solve that is only a step towards the answer is not diagnosed.

        It is `shown` by a name, with its plan and no bound, or by other figures altogether.
        """

        def watch(progress: Progress) -> bool:
            own = progress._replace(step=shown, bound=None) if isinstance(shown, str) else shown or progress
            self.is_interrupted |= self.watch(own._replace(seconds=self.spent + progress.seconds))
            return self.is_interrupted

        limits = {"time_limit": max(min(seconds, self.left), 1e-3), "gap": self.settings.gap if gap is None else gap}
        hints = hints if shown is None else replace(hints, diagnoses=False)
        outcome = solve(program, self.settings.model_copy(update=limits), hints, watch)
        self.spent += outcome.seconds
        return outcome
