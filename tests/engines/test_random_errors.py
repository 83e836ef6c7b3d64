"""On random cases of all kinds, each stated error covers the distance to a finer answer and to another engine's.

GMXB_RANDOM_CASES=150 gives the figures in docs/methods.md; add -n0 -s to see them.
"""

import math
import os

from random_cases import MOST_ERRORS_APART, any_case

from gmxb import Estimate, GmxbError, load_case, value
from gmxb.cases.accuracy import ACCURACY, best_attempt
from gmxb.cases.engine_choice import build_engine, engines_for
from gmxb.engines.greeks import sensitivities

LARGE = int(os.environ.get("GMXB_RANDOM_CASES", 0))
MOST_WORK = 1.5 if LARGE else 0.2  # of a reference, in seconds
ROUNDING = 1e-7  # of the premium


def numbers_of(engine, contract):
    is_slow = contract.kind == "continuous_gmwb" and engine.behaviour.is_optimal  # these engines count no work
    with_greeks = engine.work(contract) <= MOST_WORK / 4 and not is_slow
    return engine.parts(contract) | (sensitivities(engine, contract) if with_greeks else {})


def references(case, best):
    """The same engine on finer grids or more paths, and each other engine, as far as they are quick."""
    case = case.replace(seed=case.seed + 1000)
    for option in engines_for(case):
        engine = build_engine(option, case, case.death_probabilities())
        if option.name == best.name:
            engine = (best.engine if best.name == "grid" else engine).finer(best.contract, MOST_WORK)
        if engine and engine.work(best.contract) <= MOST_WORK:
            yield f"finer {option.name}" if option.name == best.name else option.name, engine


def gaps(seed):
    """Return auto's attempt, and the distances of its value, parts and Greeks from the references, in joint errors."""
    case = load_case(any_case(seed))
    best, _ = best_attempt(case)
    if not best.parts:  # no fee is fair
        return best, {}
    others = {name: numbers_of(engine, best.contract) for name, engine in references(case, best)}
    stated = dict(best.parts)
    if any("delta" in numbers for numbers in others.values()):
        stated |= sensitivities(best.engine, best.contract)
    if best.fair:  # its value is 0, within what the fee's error is worth
        stated["guarantee_value"] = Estimate(0, best.fair.estimate.error * abs(best.fair.slope))
    return best, {
        (name, reference): (stated[name].value - other.value) / math.hypot(stated[name].error, other.error, ROUNDING)
        for reference, numbers in others.items()
        for name, other in numbers.items()
        if name in stated
    }


def is_quick(seed):
    try:
        case = load_case(any_case(seed))
        if case.contract.kind == "continuous_gmwb" and not LARGE:
            return False
        work = build_engine(engines_for(case)[0], case, case.death_probabilities()).work(case.contract_today)
    except GmxbError:
        return False
    return work <= (2 if LARGE else 0.05)


def test_stated_errors_hold_on_random_cases():
    seeds = [seed for seed in range(LARGE or 40) if is_quick(seed)]
    compared, missed, inaccurate = [], [], []
    for seed in seeds:
        best, found = gaps(seed)
        compared += [seed] * bool(found)
        inaccurate += [seed] * (best.error > ACCURACY)
        if far := {pair: round(gap, 1) for pair, gap in found.items() if abs(gap) > MOST_ERRORS_APART}:
            missed.append(seed)
            print(f"Seed {seed} on {best.name}: {far}")
    print(f"Of {len(seeds)} cases, {len(compared)} had a reference, {len(missed)} missed one", end="")
    print(f" by over {MOST_ERRORS_APART} errors, and {len(inaccurate)} fell short of auto's accuracy")
    assert len(compared) > 0.7 * len(seeds) > 5
    assert len(missed) <= 0.03 * len(compared)


def moved(written, greek, bump):
    """Change a case as a user would, by its own keys."""
    market = dict(written["market"])
    if greek == "delta":
        return written | {"in_force": written["in_force"] | {"account": written["in_force"]["account"] * (1 + bump)}}
    if greek == "rho":
        market["rate"] += bump
    elif market["model"] == "heston":
        market["variance"] = (market["variance"] ** 0.5 + bump) ** 2
    else:
        market["volatility"] += bump
    return written | {"market": market}


def test_a_greek_matches_the_difference_of_two_cases():
    sizes = []
    for seed in filter(is_quick, range(1000, 1000 + (LARGE or 16))):
        written = any_case(seed) | {"solve": "value"}
        # These keys mean more than what a Greek moves, or cannot be moved by a plain number.
        has_account = written.get("in_force", {}).get("account") and written["contract"]["kind"] != "gmsb"
        bumps = {"delta": 0.004 * bool(has_account), "rho": 5e-4 * isinstance(written["market"]["rate"], float)}
        found = value(written, greeks=True)
        for greek, bump in (bumps | {"vega": 0.002}).items():
            if bump:
                cases = (moved(written, greek, sign * bump) | {"engine": found.engine} for sign in (1, -1))
                up, down = (value(case).parts["guarantee_value"] for case in cases)
                # The two values err alike, so the sum of their errors would let anything pass.
                slope, stated = (up.value - down.value) / (2 * bump), found.greeks[greek]
                sizes.append(abs(slope - stated.value) / (stated.error + 0.005 * abs(slope) + 1e-4))
                if sizes[-1] > MOST_ERRORS_APART:
                    print(f"Seed {seed} on {found.engine}: {greek} {stated} against {slope:.5f}")
    missed = sum(size > MOST_ERRORS_APART for size in sizes)
    print(f"{missed} of {len(sizes)} Greeks missed the difference of two cases")
    assert len(sizes) > 5 and missed <= 0.03 * len(sizes)
