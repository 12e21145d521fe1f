"""A step sees what it lists, and nothing else."""

import pytest

from entrepot.tables.parts import Step
from entrepot.tables.store import UndeclaredRead
from tests.helpers import checked, write_study


def step(query, inputs, settings=()):
    return Step("model.trial", query, inputs, compute=lambda database: database.sql(query).pl(), settings=settings)


def test_a_step_in_python_cannot_read_what_it_does_not_list(tmp_path):
    dear = "dear: {changes: [{table: lanes, set: {cost_per_unit: 3}}]}"
    workspace = checked(write_study(tmp_path / "study", scenarios=dear))[0]
    with workspace.tables("base") as tables:
        # The name `model.arcs` was last pointed at the other scenario's table.
        with pytest.raises(UndeclaredRead, match="arcs"):
            tables.build(step("select freight from model.arcs", ("model.sites",)))
        with pytest.raises(UndeclaredRead, match="circuity"):
            tables.build(step("select circuity from staging.settings", ("staging.settings",), ("objective",)))
        tables.build(step("select freight from model.arcs", ("model.arcs",)))
        assert tables.frame("model.trial").rows() == [(2,)]


def test_nor_can_a_step_in_sql():
    with pytest.raises(ValueError, match=r"model\.arcs"):
        Step("model.trial", "", ("model.sites",), "select freight from model.arcs")
