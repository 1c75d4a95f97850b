import pytest

from failbound import InputError, load_profile


def test_each_test_keeps_its_weight_and_score_in_its_subdomain(write):
    text = "id,subdomain,weight,score\na,x,1,0.1\nb,y,4,0.2\nc,x,3,0.3\n"
    profile = load_profile(write("pool.csv", text))
    assert (profile.names, profile.tests.ids) == (("x", "y"), ["a", "c", "b"])
    assert profile.tests.mass.tolist() == pytest.approx([1 / 8, 3 / 8, 4 / 8])
    assert profile.tests.score.tolist() == [0.1, 0.3, 0.2]


def test_a_repeated_id_is_refused_with_its_line(write):
    with pytest.raises(InputError, match=r"pool\.csv, line 4: the id 'a' is repeated"):
        load_profile(write("pool.csv", "id,subdomain\na,x\nb,x\na,y\n"))


def test_a_frequency_is_taken_as_the_weight_with_a_warning(write, caplog):
    profile = load_profile(write("pool.csv", "id,Frequency (Hz)\na,50\nb,150\n"))
    assert profile.tests.mass.tolist() == pytest.approx([0.25, 0.75])
    assert "'Frequency (Hz)' is taken as each test's weight" in caplog.text


@pytest.mark.parametrize(
    ("weights", "masses"), [((1, 1, 1), [0.45, 0.45, 0.1]), ((1, 2, 50), [0.3, 0.6, 0.1])]
)
def test_a_subdomain_keeps_the_probability_that_its_rows_give_it(write, weights, masses):
    text = "id,subdomain,probability,weight\na,x,0.9,{}\nb,x,0.9,{}\nc,y,0.1,{}\n".format(*weights)
    assert load_profile(write("pool.csv", text)).tests.mass.tolist() == pytest.approx(masses)


def test_a_probability_that_is_no_share_of_use_is_passed_over_with_a_warning(write, caplog):
    profile = load_profile(write("pool.csv", "id,subdomain,probability\na,x,0.9\nb,y,0.8\n"))
    assert profile.probabilities.tolist() == [0.5, 0.5]
    assert "'probability' is not used" in caplog.text
