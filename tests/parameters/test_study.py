import pytest

import wflo_lib
from wflo_lib import InputError, Study, evaluate, load_study


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"populaton": 5}, "Did you mean 'population'"),
        ({"turbines": 10}, "Did you mean 'n_turbines'"),
        ({"hub_height": 90}, "Did you mean 'hub_height_m'"),
        ({"spacing_x_m": -1}, "spacing_x_m is -1, but should be greater than 0"),
        ({"rows": 2.5}, "rows"),
        ({"rows": True}, "not a switch"),
        ({"effort": float("nan")}, "effort"),
        ({"wake": "park"}, "'jensen'"),
        ({"direction_step_deg": 7}, "divides 360"),
        ({"radius_m": 5, "boundary": "a.csv"}, "Keep one"),
        ({"discount_rate": 0.05}, "lifetime_years"),
        ({"seed": [1, 2]}, "sweep"),
        ({"boundary": ["a.csv", "b.csv"]}, "Lists belong to a sweep"),
        ({"boundary": ["a.csv", None]}, "should be a path"),
        ({"wind": "kahrizk"}, "Did you mean 'kahrizak'"),
        ({"wind": "absent.csv"}, "absent.csv: no such file"),
        ({"turbine": "iea37-3.3mw"}, "Did you mean 'iea37-3.35mw'"),
        ({"roughness_m": 80}, "roughness_m"),
    ],
)
def test_a_mistake_is_named(parameters, message):
    with pytest.raises(InputError, match=message):
        evaluate(Study(**parameters), [(0, 0)])


def test_an_all_calm_record_is_refused(write):
    with pytest.raises(InputError, match="all calm"):
        evaluate(Study(wind=write("speed_m_s,direction_deg\n0,0\n0,90\n")), [(0, 0)])


def test_a_study_file_has_paths_relative_to_itself(write):
    text = "\ufeffwind: data/w.csv\r\nturbine: Mosetti\r\nstation: 0260\r\n"
    text += "effort: 1e-1\r\nradius_m:\r\nexclude_flagged: yes\r\n"
    path = write(text, "site/study.yaml")
    expected = Study(
        wind=path.parent / "data" / "w.csv",
        turbine="mosetti",
        station="0260",
        effort=0.1,
        exclude_flagged=True,
        seed=4,
    )
    assert load_study(path, seed=4).model_dump() == expected.model_dump()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 1\nseed: 2\n", "twice"),
        ("- a\n", "name: value"),
        ("seed: [", "not valid YAML"),
        ("sed: 1", "'seed'"),
        ("seed: !!python/object/apply:os.getpid []", "seed"),
    ],
)
def test_a_bad_study_file(write, text, message):
    with pytest.raises(InputError, match=f"(?s)file0.dat.*{message}"):
        load_study(write(text))


def test_a_changed_file_is_read_again(write):
    study = Study(wind=write("speed_m_s,direction_deg\n10,90\n", "w.csv"), turbine="mosetti")
    assert evaluate(study, [(0, 0)]).power_kw == pytest.approx(300)
    write("speed_m_s,direction_deg\n20,90\n", "w.csv")
    assert evaluate(study, [(0, 0)]).power_kw == pytest.approx(2400)


def test_levelised_cost_uses_the_rated_power(study_in):
    study = study_in(
        (0, 12, 1),
        capital_cost_per_kw=1500,
        running_cost_per_kw_year=12.6,
        discount_rate=0,
        lifetime_years=20,
    )
    assert evaluate(study, [(0, 0)]).lcoe_per_mwh == pytest.approx((75 + 12.6) / 8.76)


def test_every_public_name_exists():
    assert all(callable(getattr(wflo_lib, name)) for name in wflo_lib.__all__)
