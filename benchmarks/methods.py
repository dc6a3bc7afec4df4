"""Sets each paper's method beside `auto`, on the example that follows that paper."""

import time
from pathlib import Path

import pickrule

SPECS = Path(__file__).resolve().parents[1] / "specs"
CASES = [
    ("lift-module", {}, ["cpsat"]),
    ("aisle-mismatch", {}, ["cls-classic"]),
    ("four-policies", {}, ["savings-cw1", "savings-cw2", "columns"]),
    ("grocery-trolley", {}, ["partial"]),
    ("grocery-trolley", {"routing": "traversal"}, ["partial"]),
    ("bookshop-wave", {}, ["cpsat"]),
]


def main() -> None:
    for name, params, engines in CASES:
        problem = pickrule.load(SPECS / name / "spec.yaml", params)
        problem.solve(moves=1000)  # so that no engine pays for loading and compiling
        print(name, *(f"{key}={value}" for key, value in params.items()))
        for engine in ("fifo", *engines, "auto"):
            began, plan = time.monotonic(), problem.solve(engine=engine, time_limit=30)
            found = plan.to_dict()
            broken = [rule.name for rule in plan.rules if rule.broken]
            result = f"{found['objective']}, bound {found['bound']}" if plan.valid else f"breaks {broken}"
            print(f"  {engine:12} {plan.status:9} {result} in {time.monotonic() - began:.1f} s", flush=True)


if __name__ == "__main__":
    main()
