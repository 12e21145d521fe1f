"""The code location of `entrepot ui`. It has the deployment to itself, so it may choose the executor."""

import dagster as dg
from entrepot.pipelines import definitions

defs = dg.Definitions.merge(definitions.defs, dg.Definitions(executor=dg.in_process_executor))
