"""Quoted text gives the cells and line numbers that Python's csv module gives, wherever the blocks are cut."""

import csv
import random

import polars as pl
import pytest

from entrepot.intake import delimited
from entrepot.problems import Refused
from entrepot.settings import File

PLAIN = ["", "a", "12.5", "é", "#", '""', '"x"', '"a,b;c|d"', '"12"" pipe"', '""""', '"' + ",;|\t" * 60 + '"']
AWKWARD = ['"two\nlines"', '"\n\n"', '12" pipe', ' "padded"']


def filled(cells):
    return {position: cell for position, cell in enumerate(cells) if cell}


def split(path, separator):
    batches = delimited.read_delimited(path, File(separator=separator), len).batches
    return [(line, filled(cells)) for line, *cells in pl.concat(batches, how="diagonal").rows()]


@pytest.mark.parametrize("seed", range(60))
def test_quoted_text_is_split_as_the_csv_module_does(seed, tmp_path, monkeypatch):
    draw = random.Random(seed)
    monkeypatch.setattr(delimited, "_BATCH_CHARACTERS", draw.choice([1, 20, 200, 10**6]))
    separator, cells = draw.choice(",;|\t"), PLAIN * 5 + AWKWARD * (seed % 2)
    lines = [separator.join(draw.choices(cells, k=draw.randrange(6))) for _ in range(40)]
    (path := tmp_path / "sales.csv").write_text("\n".join(['"item"', *lines]) + "\n" * draw.randrange(3), "utf-8")
    expected, line = [], 1
    with path.open(encoding="utf-8") as stream:
        for row in (reader := csv.reader(stream, delimiter=separator, skipinitialspace=True)):
            expected.append((line, filled(row)))
            line = reader.line_num + 1
    assert split(path, separator) == expected


def test_an_unclosed_quote_after_plain_blocks_is_refused_at_its_line(tmp_path, monkeypatch):
    monkeypatch.setattr(delimited, "_BATCH_CHARACTERS", 20)
    (path := tmp_path / "sales.csv").write_text('"a",1\n' * 30 + '"b,2\n' + "c,3\n" * 30)
    with pytest.raises(Refused) as refusal:
        split(path, ",")
    assert [problem.line for problem in refusal.value.problems] == [31]
