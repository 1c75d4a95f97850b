import pytest

from failbound import InputError, load_profile, run

SUBJECT = '[subject]\nfunction = "math:floor"\n'
ONE = '[[subdomain]]\nname = "a"\nprobability = 1\n'


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("[subject\n", "not valid TOML.*line 1"),
        (ONE + "risk =\xa02\n", "line 4.*no-break spaces"),
        (ONE.replace('"a"', '""'), "subdomain 1: the name is empty"),
        (ONE + "[gaol]\n", "unknown key 'gaol': did you mean 'goal'"),
        (ONE + "probabilty = 1\n", "subdomain 'a': unknown key 'probabilty'.*'probability'"),
        (ONE + ONE.replace('"a"', '"b"'), r"add up to 2, not 1 \(a 1, b 1\)"),
        (ONE.replace("1", "0.5") * 2, "subdomain name is repeated"),
        (ONE.replace("1", '"all"'), "probability must be a number"),
        (ONE + "risk = nan\n", "risk nan"),
        (ONE + "cost = -1\n", "cost -1"),
        (ONE + "inputs.x = { int = [5, 1] }\n", "inputs.x: the range .* is empty"),
        (ONE + "inputs.x = { int = [0.5, 1] }\n", "whole number"),
        (ONE + "inputs.x = { unifrom = [0, 1] }\n", "did you mean 'uniform'"),
        (ONE + "inputs.x = { float = [0, 1] }\n", "choose from int, uniform"),
        (ONE + "inputs.x = { poisson = 1e30 }\n", "scipy.stats.poisson"),
        (ONE + "inputs.x = { normal = [0, -1] }\n", "standard deviation"),
        (ONE + "inputs.x = { gamma = [-1] }\n", "scipy.stats.gamma"),
        (ONE + "inputs.x = { choice = [1, 2], weights = [1, nan] }\n", "weights must be"),
        (ONE + "inputs.x = { choice = [1, 2], weights = [1] }\n", "1 weights for 2 values"),
        (ONE + "inputs.x = { list = { int = [0, 1] } }\n", "length is missing"),
        (ONE + "inputs.x = [1, 5]\n", "range or a choice"),
        (ONE + "[goal]\ntarget = 2\n", r"\[goal\]: the target must be"),
        (ONE + '[subject]\nfunction = "floor"\n', "module:function"),
        (ONE + SUBJECT + 'command = ["true"]\n', "exactly one of"),
        (ONE + SUBJECT + "timeout = 0\n", "timeout must be"),
        (ONE + SUBJECT + 'stdin = "x"\n', "stdin does not go with function"),
        (SUBJECT, "no subdomains"),
        (ONE, "nothing to run"),
    ],
)
def test_a_bad_study_is_refused_with_its_file_and_place(write, text, said):
    with pytest.raises(InputError, match=f"study.toml: .*{said}"):
        run(write("study.toml", text))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id\na\nb\na\n", "line 4: .*repeated"),
        ("id,score\na,1\n,2\n", "line 3: .*missing"),
        ("id,weight\na,1\nb,-1\n", "line 3: .*negative"),
        ("id,weight\na,1\nb,NaN\n", "line 3: .*not a finite number"),
        ("id,weight\na,0\n", "every weight is 0"),
        ("id,score\n", "no tests"),
    ],
)
def test_a_bad_pool_is_refused_with_its_line(write, text, said):
    with pytest.raises(InputError, match=f"pool.csv.*{said}"):
        load_profile(write("pool.csv", text))


def test_subdomains_may_name_pools_beside_generated_inputs(write):
    write("pool.csv", "id,weight\nx,3\ny,1\n")
    text = (
        ONE.replace("1", "0.8") + 'pool = "pool.csv"\n[[subdomain]]\nname = "b"\nprobability = 0.2'
    )
    assert load_profile(write("study.toml", text)).tests.mass == pytest.approx([0.6, 0.2])
