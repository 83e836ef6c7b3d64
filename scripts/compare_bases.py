"""Checks that two mortality bases give the same verdicts, and no `=` cell a third of its tolerance apart.

Usage: ./run python scripts/compare_bases.py results/comparison.csv OTHER/comparison.csv [CELL ...]

The cells named are known to lie on the edge of their tolerance. They may change between reproduced and explained.
"""

import sys

import pandas as pd


def main(first: str, second: str, *on_the_edge: str) -> int:
    both = pd.read_csv(first, na_values="none").merge(pd.read_csv(second, na_values="none"), on="id", validate="1:1")
    equal = both[
        (both["relation_x"] == "=") & (both["mortality_x"] != both["mortality_y"]) & both["mortality_x"].notna()
    ]
    if equal.empty:
        sys.exit("The two runs share no cell on different bases.")
    moves = ((equal["computed_x"] - equal["computed_y"]).abs() / equal["tolerance_x"]).set_axis(equal["id"])
    changed = both.loc[both["verdict_x"] != both["verdict_y"], "id"].tolist()
    print("Largest move as a share of the tolerance:")
    print(moves.groupby(moves.index.str.split("/").str[0]).agg(["max", "idxmax"]).to_string(header=False))
    print(f"Verdicts that change: {', '.join(changed) or 'none'}")
    failed = (both[["verdict_x", "verdict_y"]] == "failed").any(axis=None)
    return int(failed or not set(changed) <= set(on_the_edge) or not (moves <= 1 / 3).all())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
