import pytest

from wavecore._variables import VARIABLES, canonical, scale_of, unit_of


def test_each_variable_is_recognised_by_its_own_name():
    assert [canonical(name) for name in VARIABLES] == list(VARIABLES)


@pytest.mark.parametrize(
    ("name", "scale", "symbol"),
    [
        ("swh", "log", "m"),
        ("Hm0", "log", "m"),
        ("secondary_swell_height", "log", "m"),
        ("energy_period", "log", "s"),
        ("te", "log", "s"),
        ("mwd", "circular", "°"),
        ("current_direction", "circular", "°"),
        ("spread", "linear", "°"),
        ("WSPD", "linear", "m/s"),
        ("tide_height", "linear", None),
        ("sea_surface_height", "linear", None),
    ],
)
def test_a_name_gives_the_scale_and_the_unit(name, scale, symbol):
    unit = unit_of(name)
    assert (scale_of(name), unit and unit.symbol) == (scale, symbol)
