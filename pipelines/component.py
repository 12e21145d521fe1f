"""A study as a Dagster component."""

from pathlib import Path

import dagster as dg
from entrepot.pipelines.study import study_definitions
from pydantic import Field

from entrepot.problems import Refused
from entrepot.results import default_out


class StudyComponent(dg.Component, dg.Model, dg.Resolvable):
    """An Entrepot study: an asset for each table, and the job, schedule and sensors that refresh them."""

    study: str = Field(description="The study's folder, from the project's root.")
    out: str | None = Field(None, description="The folder for the results, likewise. Default: output/<study>.")
    key_prefix: str | None = Field(None, description="Goes before the asset keys. Give one to each of several studies.")
    cluster: str | None = Field(None, description="The address of a Dask scheduler to solve on.")

    def build_defs(self, context: dg.ComponentLoadContext) -> dg.Definitions:
        root = Path(context.project_root)
        study = root / self.study
        try:
            return study_definitions(study, root / (self.out or default_out(study)), self.cluster, self.key_prefix)
        except Refused as refusal:
            message = str(refusal).replace("--out", "`out`")
            raise dg.DagsterInvalidDefinitionError(f"Entrepot's component in {context.path}: {message}") from None
