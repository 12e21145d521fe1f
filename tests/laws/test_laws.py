"""Laws that any study must keep, on studies that mix every feature."""

import os

import pytest

from tests.laws import linking, sameness, telling
from tests.laws.bench import Bench

# Each law, with the features that its studies always have, and those that they never have.
LAWS = {
    "copies": (sameness.copies, ["new_sites"], ["greenfield"]),
    "units": (sameness.units, [], []),
    "more_room": (sameness.more_room, [], []),
    "one_member": (linking.one_member, [], []),
    "hedges": (linking.hedges, [], []),
    "roadmaps": (linking.roadmaps, ["cost_parts"], []),
    "explanations": (linking.explanations, [], []),
    "diagnoses": (telling.diagnoses, [], []),
    "effects": (telling.effects, [], ["greenfield"]),
    "figures": (telling.figures, ["baselines"], []),
}
# The last two need a reversal's own model, and a mixture of shares.
SEEDS = [*range(100), 176, 464]
if asked := os.environ.get("ENTREPOT_LAW_SEEDS"):
    SEEDS = range(*map(int, asked.split()))


@pytest.mark.slow_after(3)
@pytest.mark.parametrize(("seed", "law"), [(seed, list(LAWS)[seed % len(LAWS)]) for seed in SEEDS])
def test_a_mixed_study_keeps_the_law(tmp_path, seed, law):
    check, always, never = LAWS[law]
    check(Bench(tmp_path, seed, always, never))
