"""An extension's text keeps its letter case wherever a case is written, and other text is read in lower case."""

import json
import subprocess
import sys

import pytest

EXTENSION = """
from enum import Enum
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from gmxb.behaviour.fixed_rates import Never
from gmxb.extend import Behaviour


class Region(Enum):
    EUROPE = "Europe"


class Source(BaseModel, frozen=True):
    name: str


class Labelled(Behaviour):
    kind: Literal["Labelled"] = "Labelled"
    index: str = ""
    trigger: str | None = None  # as a built-in behaviour has
    sex: str | None = None  # as the insured has
    names: tuple[str, ...] = ()
    data: Path | None = None
    source: Source | None = None
    region: Region | None = None
    style: Literal["European", "american"] = "american"
    speed: Literal["fast", "slow"] = "slow"

    def conduct(self, contract, setting):
        if self.index == "TELL":
            raise RuntimeError(f"got {self.trigger} and {self.style}")
        return [Never()] * setting.dates
"""
CASE = """
contract: {kind: GMXB, term: 2, guarantee_fee: 1%, accumulation: {base: Money_Back}}
insured: {age: 60, sex: Male, start_year: 2010}
mortality: DAV2004R
market: {model: Black_Scholes, rate: 4%, volatility: 15%}
"""
FILES = {
    "labelled.py": EXTENSION,
    "case.yaml": CASE
    + "behaviour: {kind: LABELLED, Index: DAX, names: [Ab, cD], data: My.csv, source: {name: ECB}, region: EUROPE,"
    " style: european, speed: FAST}",
    "built_in.yaml": CASE + "behaviour: {kind: Out_Of_The_Money, surrender_rates: [1%], trigger: Discounted}",
    "study.yaml": CASE + "behaviour: {kind: labelled, index: [DAX, Smi]}",
    "paper.yaml": "rows: {a: {behaviour.index: [DAX, Smi]}, b: {X: {behaviour.index: Ab, behaviour.speed: Fast}}}",
    "book.csv": "id,index,trigger,style\n1,TELL,MixedCase,EUROPEAN\n",
}
SCRIPT = """
import json
from pathlib import Path

import gmxb
from gmxb.cases.studies import load_study
from gmxb.pipeline.what_if_changes import read_changes, values_of
from gmxb.readers.yaml_files import read_yaml
from gmxb.support.extensions import extensions_named_in, load_extension

before = read_yaml(Path("built_in.yaml"))
load_extension(Path("labelled.py"))
behaviour = gmxb.load_case("case.yaml").behaviour
try:
    book = repr(gmxb.value_book("case.yaml", "book.csv"))
except Exception as error:
    book = str(error)
found = {
    "case": behaviour.model_dump(mode="json", exclude_none=True),
    "replaced": behaviour.replace(index="Smi", style="AMERICAN").model_dump(include={"index", "style", "names"}),
    "built_in": [before, read_yaml(Path("built_in.yaml"))],
    "study": [point.case.behaviour.index for point in load_study(Path("study.yaml")).points],
    "paper": read_yaml(Path("paper.yaml"))["rows"],
    "what_if": values_of(read_changes("behaviour.index=DAX; insured.sex=Female")),
    "book": book,
    "files": list(map(str, extensions_named_in(read_yaml(Path("case.yaml"))))),
}
print(json.dumps(found))
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """From a process apart, because the extension would stay known to all later tests."""
    folder = tmp_path_factory.mktemp("letter_case")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    done = subprocess.run([sys.executable, "-c", SCRIPT], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_text_stays_as_typed_and_a_choice_as_declared(found):
    text = {"index": "DAX", "names": ["Ab", "cD"], "data": "My.csv", "source": {"name": "ECB"}}
    assert found["case"] == text | {"kind": "Labelled", "region": "Europe", "style": "European", "speed": "fast"}
    assert found["replaced"] == {"index": "Smi", "style": "american", "names": ["Ab", "cD"]}
    assert found["files"] == ["labelled.py"]


def test_an_extension_does_not_change_what_built_in_kinds_see(found):
    before, after = found["built_in"]
    assert before == after and (after["behaviour"]["trigger"], after["insured"]["sex"]) == ("discounted", "male")


def test_it_holds_in_studies_papers_what_ifs_and_books(found):
    assert found["study"] == found["paper"]["a"]["behaviour.index"] == ["DAX", "Smi"]
    assert found["paper"]["b"] == {"x": {"behaviour.index": "Ab", "behaviour.speed": "fast"}}
    assert found["what_if"] == {"behaviour.index": "DAX", "insured.sex": "female"}
    assert "got MixedCase and European" in found["book"]
