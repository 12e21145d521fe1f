"""A code location: set ENTREPOT_STUDY and, if wanted, ENTREPOT_OUT, ENTREPOT_CLUSTER and ENTREPOT_KEY_PREFIX."""

import os
from pathlib import Path

from entrepot.pipelines.study import study_definitions

from entrepot.results import default_out

if "ENTREPOT_STUDY" not in os.environ:
    raise RuntimeError("Set ENTREPOT_STUDY to the study's folder.")

_study = Path(os.environ["ENTREPOT_STUDY"])
defs = study_definitions(
    _study,
    os.environ.get("ENTREPOT_OUT") or default_out(_study),
    os.environ.get("ENTREPOT_CLUSTER"),
    os.environ.get("ENTREPOT_KEY_PREFIX"),
)
