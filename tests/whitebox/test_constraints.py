"""Known probabilities, from a function's source to the mass of its failing paths."""

import json

import pytest

from failbound.api.paths import explore_paths

CASES = [
    *("linear_int_3", "mod_floordiv_negative", "weighted_choice", "torus", "sin_cos_product"),
    *("normal_plus_exponential", "independent_groups", "ball_10d", "needle_product"),
]
COUNTED = {*CASES[:3], "needle_product"}


@pytest.mark.reference
@pytest.mark.parametrize("name", CASES)
def test_failing_paths_have_the_known_mass(name, data, write):
    (case,) = (c for c in json.loads((data / "constraints.json").read_text()) if c["id"] == name)
    source = f"import math\ndef f({', '.join(case['inputs'])}):\n    if {case['condition']}:\n"
    write(f"{name}.py", source + "        raise ValueError\n")
    inputs = "".join(
        f"inputs.{key}.{kind} = {value}\n"
        for key, spec in case["inputs"].items()
        for kind, value in spec.items()
    )
    study = f'[subject]\nfunction = "{name}:f"\n[[subdomain]]\nname = "all"\nprobability = 1\n'
    result = explore_paths(write("study.toml", study + inputs), time_limit=200)
    failing = [path for path in result.paths if path.status == "fails"]
    tolerance = 1e-15 if name in COUNTED else 0.01
    assert result.fails == pytest.approx(case["probability"], rel=tolerance, abs=0)
    assert all((path.method == "exact") == (name in COUNTED) for path in failing)
    if name not in COUNTED:
        assert result.lower <= case["probability"] <= sum(path.upper for path in failing)
