"""A valuation follows changes in what a user's rules read, within one process or from one to the next."""

import os
import subprocess
import sys
from itertools import count
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import NamedTuple

import pytest
from helpers import BLACK_SCHOLES

import gmxb
from gmxb.books import products
from gmxb.engines.fingerprint import fingerprint
from gmxb.support.schema import Parameters

NUMBERS = count()
HEAD = """
import os
from typing import Literal, NamedTuple
import numba
import numpy as np
from gmxb.extend import Arrival, DatedContract, larger, rule
class State(NamedTuple):
    account: float
"""
TERMS = """
class Terms(NamedTuple):
    drain: float
    def arrive(self, state, short_rate):
        return Arrival(state, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
    def withdraw(self, state, wish):
        return state, 0.0, 0.0
    def at_maturity(self, state):
        return {payment} + 0 * state.account
"""
CONTRACT = """
class Fixed(DatedContract):
    kind: Literal["{name}"] = "{name}"
    @property
    def years(self):
        return 1
    def start(self):
        return State(1.0)
    def terms(self, setting):
        return [Terms(0.0)]
"""
HELPER = "LEVEL = 1.0\n@rule\ndef level():\n    return LEVEL\n"
CELL = "def make(x):\n    return rule(lambda: x)\nlevel = make(1.0)"
DEFAULT = "@rule\ndef level(x=1.0):\n    return x"
# What is defined first, the payment, and the change that takes it from 1 to 2.
CHANGES = {
    "global": ("LEVEL = 1.0", "LEVEL", "LEVEL = 2.0"),
    "module": ("helpers = type(os)('helpers')\nhelpers.LEVEL = 1.0", "helpers.LEVEL", "helpers.LEVEL = 2.0"),
    "array": ("LEVELS = np.ones(2)", "LEVELS[1]", "LEVELS[1] = 2"),
    "dict": ("LEVELS = {'a': 1.0}", "LEVELS['a']", "LEVELS['a'] = 2.0"),
    "class attribute": ("class Levels:\n    top = 1.0", "Levels.top", "Levels.top = 2.0"),
    "cell": (CELL, "level()", "level.__closure__[0].cell_contents = 2.0"),
    "default": (DEFAULT, "level()", "level.__defaults__ = (2.0,)"),
    "helper's constant": (HELPER, "level()", "LEVEL = 2.0"),
    "helper replaced": (HELPER, "level()", "level = rule(lambda: 2.0)"),
    "jitted helper replaced": ("level = numba.njit(lambda: 1.0)", "level()", "level = numba.njit(lambda: 2.0)"),
    "method replaced": ("", "1.0", "Terms.at_maturity = lambda self, state: 2.0 + 0 * state.account"),
    "class defined again": ("", "1.0", TERMS.format(payment="2.0")),
    "helper of two classes": (HELPER, "level()", "LEVEL = 2.0" + TERMS.format(payment="level()")),
}


def source(name, first, payment):
    return HEAD + first + TERMS.format(payment=payment) + CONTRACT.format(name=name)


def written(name):
    market = BLACK_SCHOLES | {"rate": 0.0}
    return {"contract": {"kind": name}, "market": market, "behaviour": {"kind": "no_surrender"}, "paths": 16_384}


@pytest.fixture
def notebook(monkeypatch):
    module = ModuleType(f"notebook_{next(NUMBERS)}")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    yield module
    for kind in vars(module).values():  # other tests list all kinds, and leave out those without a name
        if isinstance(kind, type) and kind.__module__ == module.__name__ and issubclass(kind, Parameters):
            kind.model_fields["model" if "model" in kind.model_fields else "kind"].default = None
    Parameters.classes_defined += 1


def run(notebook, cell):
    exec(cell, vars(notebook))


def value(case, engine="monte_carlo"):
    return gmxb.value(gmxb.load_case(case | {"engine": engine}), greeks=False).as_dict()["result"]


@pytest.mark.parametrize("change", CHANGES)
def test_no_change_meets_the_old_kernel(notebook, change):
    first, payment, later = CHANGES[change]
    run(notebook, source(notebook.__name__, first, payment))
    before = fingerprint(notebook.Terms)
    assert (before is None) == (change in ("dict", "class attribute", "jitted helper replaced"))
    run(notebook, later)
    after = fingerprint(notebook.Terms)
    assert after not in (None, before) if change == "class defined again" else after is None


@pytest.mark.parametrize("change", ["global", "jitted helper replaced", "class defined again", "helper of two classes"])
def test_a_simulation_follows_what_a_rule_reads(notebook, change):
    first, payment, later = CHANGES[change]
    run(notebook, source(notebook.__name__, first, payment))
    assert value(written(notebook.__name__)) == pytest.approx(1)
    run(notebook, later)
    assert value(written(notebook.__name__)) == pytest.approx(2)


def test_a_book_follows_it_too(notebook, tmp_path):
    run(notebook, source(notebook.__name__, HELPER, "level()"))
    (tmp_path / "book.csv").write_text("id,premium\na,1\n")
    for notebook.LEVEL in (1.0, 2.0):
        book = gmxb.value_book(written(notebook.__name__), tmp_path / "book.csv")
        assert book.result == pytest.approx(notebook.LEVEL)


def test_rules_stay_compiled_while_they_read_the_same(notebook):
    run(notebook, source(notebook.__name__, HELPER, "larger(level(), np.exp(-np.pi))"))
    first = fingerprint(notebook.Terms)
    notebook.LEVEL = 2.0
    assert fingerprint(notebook.Terms) is None
    notebook.LEVEL, notebook.UNREAD = 1.0, 5
    assert first and fingerprint(notebook.Terms) == first


@pytest.mark.parametrize("engine", ["grid", "monte_carlo"])
def test_a_jitted_helper_whose_constant_changed_is_refused(notebook, engine):
    run(notebook, source(notebook.__name__, HELPER.replace("@rule", "@numba.njit"), "level()"))
    assert value(written(notebook.__name__), engine) == pytest.approx(1)
    notebook.LEVEL = 2.0
    with pytest.raises(gmxb.InputError, match=r"level: a value that it reads has changed.*@rule"):
        value(written(notebook.__name__), engine)


def test_the_cache_on_disk_is_keyed_by_the_values_read(tmp_path):
    (tmp_path / "fixed.py").write_text(source("fixed", "LEVEL = float(os.environ['LEVEL'])", "LEVEL"))
    script = f"""
import gmxb, pathlib
from gmxb.support.extensions import load_extension
load_extension(pathlib.Path("fixed.py"))
print(gmxb.value(gmxb.load_case({written("fixed") | {"engine": "monte_carlo"}}), greeks=False).as_dict()["result"])
"""
    for level, kernels in ((1, 1), (2, 2), (1, 2)):
        environment = os.environ | {"LEVEL": str(level), "GMXB_CACHE": str(tmp_path / "cache")}
        printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
        assert float(printed) == pytest.approx(level)
        assert len(list(tmp_path.glob("cache/*/*_project*"))) == kernels


GMAB = {"kind": "gmxb", "term": 2, "accumulation": {"base": "money_back"}}
MARKET = """
from typing import Literal
import numpy as np
from gmxb.extend import LevyMarket
class Scaled(LevyMarket):
    model: Literal["{name}"] = "{name}"
    def log_returns(self, years, normals, random):
        spread = SCALE * self.volatility * np.sqrt(years)
        return spread * normals - spread**2 / 2
"""


def test_scenarios_follow_a_constant_of_a_users_market(notebook):
    run(notebook, MARKET.format(name=notebook.__name__))
    case = written("gmxb") | {"contract": GMAB}
    for notebook.SCALE in (1, 2):
        scaled = value(case | {"market": {"model": notebook.__name__, "rate": 0.0, "volatility": 0.1}})
        plain = value(case | {"market": {"model": "black_scholes", "rate": 0.0, "volatility": 0.1 * notebook.SCALE}})
        assert scaled == pytest.approx(plain, rel=0.01)


def test_a_book_judges_the_tail_of_a_users_market_afresh(notebook, monkeypatch):
    run(notebook, MARKET.format(name=notebook.__name__))
    monkeypatch.setattr(products, "has_heavy_tail", lambda market, years: notebook.SCALE > 1)
    market = {"model": notebook.__name__, "rate": 0.0, "volatility": 0.1}
    case = written("gmxb") | {"contract": GMAB, "market": market}
    for notebook.SCALE, fits in ((1, True), (2, False)):
        holding = products.Products(case, Path(), SimpleNamespace(keys=["id"]), products.Variant()).holding(["a"])
        assert (holding.product is not None) == fits


def test_a_rule_that_takes_a_slice_can_be_compiled():
    class Terms(NamedTuple):
        drain: float

        def at_maturity(self, state):
            return state[1:][0]

    assert fingerprint(Terms)
