"""Seeded small studies with several kinds of whole-number detail at once: sources, used lanes, bands and trucks."""

import random

from benchmarks import make_mixed
from benchmarks.make_study import straighten
from tests.generators.random_studies import random_study
from tests.helpers import write_study


def mixed_with_curves(folder, seed, **size):
    """One product under stock curves, with taxes and policies, and two to four features."""
    chance = random.Random(f"mix {seed}")
    between, study = chance.uniform, random_study(folder, seed, **size)
    features = chance.sample(["one source", "full loads", "bands", "trucks"], chance.randint(2, 4))
    tables = {"groups": "group,member / dcs,D0 / dcs,D1 / dcs,D2"}
    if "one source" in features:
        tables["markets"] = "market,country,single_source / M,US,true"
    if "full loads" in features:
        tables["flow_limits"] = (
            "rule,kind,destination,per,measure,min,if_used"
            f" / full loads,transfer,dcs,origin destination season,weight,{between(30, 70)},true"
        )
    if "bands" in features:
        fixed = between(10, 40)
        tables["freight_bands"] = (
            "destination,from_weight,fixed_cost,cost_per_weight"
            f" / dcs,0,{fixed},{between(0.6, 1.2)} / dcs,{between(40, 110)},{fixed},{between(0.1, 0.5)}"
        )
    write_study(study, {}, **tables)
    if "trucks" in features:
        files, truck = make_mixed.Files(study), {"load_weight": between(20, 60), "cost_per_load": between(15, 50)}
        lanes = files.read("lanes")
        files.write("lanes", [row | truck if row["origin"].startswith("P") else row for row in lanes])
    return study


def mixed_with_products(folder, seed):
    """Several products, which share lanes and sources. Stock is linear, or SCIP could not prove the optimum."""
    make_mixed.make("tiny", seed, folder)
    straighten(folder)
    return folder
