"""Checks that two mortality bases give the same verdicts, and no `=` cell a third of its tolerance apart.

Usage: ./run python scripts/compare_bases.py results/comparison.csv OTHER/comparison.csv
"""

import sys

import pandas as pd


def main(first: str, second: str) -> int:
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
    return int(bool(changed) or not (moves <= 1 / 3).all())


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
