"""In very long waves a free body follows the water, which fixes every phase and sign.

`responses/box.nc` and `box.3` are Capytaine 3.0's results for a floating box, 20 m by 8 m with a
draught of 2 m, as its own netCDF file (with its RAO) and as its export to WAMIT's format.
"""

import gzip
from pathlib import Path

import numpy as np
import pytest

import wavecore as wc

BOX = Path(__file__).parent / "responses" / "box.nc"
MOTIONS = ["surge", "sway", "heave", "roll", "pitch", "yaw"]
CIRCLE = np.arange(0, 360, 45)


def following_the_water(period, headings):
    """A particle moves a quarter cycle behind the crest, and a raft tilts with the surface."""
    slope, angle = np.degrees((2 * np.pi / period) ** 2 / 9.81), np.radians(headings)
    return {
        "surge": -1j * np.cos(angle),
        "sway": -1j * np.sin(angle),
        "heave": np.ones(len(headings), complex),
        "roll": -1j * slope * np.sin(angle),
        "pitch": 1j * slope * np.cos(angle),
        "yaw": np.zeros(len(headings), complex),
    }


def assert_follows_the_water(responses, period, headings=CIRCLE, tolerance=0.01):
    for name, expected in following_the_water(period, headings).items():
        if name != "yaw":
            found = responses[name].interpolate([(1 - 1e-9) / period], headings)[0]
            np.testing.assert_allclose(found, expected, atol=tolerance * abs(expected).max())


def notes(responses):
    return " ".join(next(iter(responses.values())).notes)


def test_a_wamit_semisubmersible_follows_long_waves(data):
    responses = wc.read_responses(data / "responses" / "semisub.4.gz")
    assert list(responses) == MOTIONS
    assert_follows_the_water(responses, 100, np.arange(0, 360, 10), tolerance=0.08)
    assert "out of phase" not in notes(responses)


def write_wamit(path, *, length=1, bodies=1):
    lines = [" WAMIT Numeric Output -- Filename  raft.4    31-Jan-2024  12:00:00"]
    for period in (30, 60):
        for heading in range(0, 181, 45):
            for mode in range(6 * bodies):
                value = following_the_water(period, [heading])[MOTIONS[mode % 6]][0]
                value *= (np.radians(length) if mode % 6 > 2 else 1) * (1 + mode // 6)
                numbers = abs(value), np.angle(value, deg=True), value.real, value.imag
                cells = " ".join(f"{each:13.6E}" for each in numbers)
                lines.append(f" {period:13.6E} {heading:13.6E} {mode + 1:5d} {cells}")
    path.write_text("\n".join(lines) + "\n")
    return path


def test_wamits_length_scale_is_given_or_found_or_doubted(tmp_path):
    path = write_wamit(tmp_path / "raft.4", length=50)
    assert "50 times the slope" in notes(wc.read_responses(path))
    assert_follows_the_water(wc.read_responses(path, length=50), 60)
    (tmp_path / "raft.out").write_text(" Gravity:     9.80665      Length scale:       50.00000\n")
    assert_follows_the_water(wc.read_responses(path), 60)


def test_wamit_may_have_written_frequencies(tmp_path):
    rows = np.loadtxt(write_wamit(tmp_path / "raft.4"), skiprows=1)
    rows[:, 0] = 2 * np.pi / rows[:, 0]
    np.savetxt(tmp_path / "raft.txt", rows)
    responses = wc.read_responses(tmp_path / "raft.txt", format="wamit", first_column="omega")
    assert_follows_the_water(responses, 60)


def test_an_option_that_the_format_would_ignore_is_refused(tmp_path):
    with pytest.raises(wc.InputError, match="phase does not apply"):
        wc.read_responses(write_wamit(tmp_path / "raft.4"), phase="lag")


def test_one_of_several_wamit_bodies_is_chosen_and_not_mirrored(tmp_path):
    path = write_wamit(tmp_path / "rafts.4", bodies=2)
    with pytest.raises(wc.InputError, match=r"'1', '2'.*body="):
        wc.read_responses(path)
    heave = wc.read_responses(path, body="2")["heave"]
    assert (heave.values[0, 0], heave.headings.max()) == (2, 180)


def test_a_capytaine_box_follows_long_waves_and_feels_their_buoyancy():
    pytest.importorskip("netCDF4")
    responses = wc.read_responses(BOX)
    assert_follows_the_water(responses, 60, tolerance=0.03)
    force = responses["heave_force"]
    assert force.values[0] == pytest.approx(1000 * 9.81 * 20 * 8, rel=0.02)
    # Radiation damping makes the force lead the crest.
    assert 0 < np.angle(force.interpolate([1 / 6], [90])[0, 0], deg=True) < 90


def test_motions_are_solved_as_capytaine_solves_them(tmp_path):
    dataset = pytest.importorskip("xarray").load_dataset(BOX)
    dataset.drop_vars(["RAO", "excitation_force"]).to_netcdf(tmp_path / "box.nc")
    theirs, ours = wc.read_responses(BOX), wc.read_responses(tmp_path / "box.nc")
    for name in theirs:
        np.testing.assert_allclose(ours[name].values, theirs[name].values, rtol=1e-6, atol=1e-6)


def test_capytaines_export_to_wamit_gives_the_same_forces():
    pytest.importorskip("netCDF4")
    direct, exported = (
        wc.read_responses(BOX),
        wc.read_responses(BOX.with_suffix(".3"), density=1000),
    )
    assert len(exported) == 6
    for name, response in exported.items():
        np.testing.assert_allclose(response.values, direct[name].values, rtol=1e-3, atol=1)


def test_capytaines_directions_are_radians_even_where_degrees_were_meant(data):
    pytest.importorskip("netCDF4")
    responses = wc.read_responses(data / "responses" / "capytaine.nc")
    surge = responses["surge_force"]
    # In long waves the force goes with the water's acceleration, a quarter cycle before the crest.
    row = surge.values[5] / abs(surge.values[5, 0])
    np.testing.assert_allclose(row, 1j * np.cos(np.radians(surge.headings)), atol=0.01)
    assert "as if degrees had been meant" in notes(responses)


def test_orcaflex_lags_and_leads_give_one_response(data):
    pytest.importorskip("yaml")
    lags, leads = (
        wc.read_responses(data / "responses" / f"orcaflex_{each}.yml.gz")
        for each in ("lags", "leads")
    )
    assert list(lags) == list(leads) != []
    for name in lags:
        np.testing.assert_allclose(lags[name].values, leads[name].values, rtol=1e-9, atol=1e-6)
    long_waves = [
        lags[name].values[5, 0] for name in ("heave_force", "surge_force", "pitch_moment")
    ]
    assert np.angle(long_waves, deg=True) == pytest.approx([0, 90, 90], abs=1)
    with pytest.raises(wc.InputError, match="no headings between 90° and 360°"):
        wc.Sensor(lags["heave_force"])


def write_orcaflex(path, settings, *, change=lambda name, value, period, heading: value, **extras):
    """A raft. `change` turns each lead over the crest into the file's convention."""
    columns = ", ".join(f"RAO{m.title()}{part}" for m in MOTIONS for part in ("Amp", "Phase"))
    blocks = []
    for heading in extras.get("headings", range(0, 181, 45)):
        rows = []
        for period in (30, 60):
            rows.append([period])
            for name, (value,) in following_the_water(period, [heading]).items():
                value = change(name, value, period, heading)
                rows[-1] += [float(abs(value)), float(np.angle(value, deg=True))]
        blocks.append({"RAODirection": heading, f"RAOPeriodOrFrequency, {columns}": rows})
    raos = {"RAOOrigin": [5, 0, 0], "PhaseOrigin": extras.get("origin", [None] * 3), "RAOs": blocks}
    vessel = {"Name": "raft", "RAOPhaseConvention": "leads", "Symmetry": "xz plane"} | settings
    vessel["Draughts"] = [{"Name": "light", "DisplacementRAOs": raos}]
    model = {"General": {"UnitsSystem": extras.get("units", "SI")}, "VesselTypes": [vessel]}
    path.write_text(pytest.importorskip("yaml").safe_dump(model))
    return path


def scaled(factor, *names):
    return {"change": lambda name, value, *_: value * factor if name in names else value}


def from_the_bow(name, value, period, heading):
    """A following wave passes a point 100 m ahead later, so the motion leads it by more."""
    return value * np.exp(100j * (2 * np.pi / period) ** 2 / 9.81 * np.cos(np.radians(heading)))


@pytest.mark.parametrize(
    ("settings", "options"),
    [
        ({"RAOPhaseConvention": "lags"}, {"change": lambda name, value, *_: value.conjugate()}),
        ({"RAOPhaseRelativeToConvention": "trough"}, scaled(-1, *MOTIONS)),
        # The up-crossing comes a quarter cycle before the crest, and so before a raft's heave.
        ({"RAOPhaseRelativeToConvention": "zero up-crossing"}, scaled(-1j, *MOTIONS)),
        ({"RAOResponseUnits": "radians"}, scaled(np.pi / 180, "roll", "pitch")),
        ({"PitchPositiveBow": "up", "SwayPositive": "starboard"}, scaled(-1, "pitch", "sway")),
        ({}, {"units": "US"} | scaled(0.3048, "roll", "pitch")),
        ({}, {"origin": [105, 0, 0], "change": from_the_bow}),
        ({"Symmetry": "xz and yz planes"}, {"headings": [0, 45, 90]}),
        ({"Symmetry": "Circular"}, {"headings": [0]}),
        ({"Symmetry": "Circular"}, {"headings": [90]}),
    ],
)
def test_each_orcaflex_convention_is_undone(tmp_path, settings, options):
    assert_follows_the_water(
        wc.read_responses(write_orcaflex(tmp_path / "a.yml", settings, **options)), 60
    )


def test_an_orcaflex_file_that_cannot_be_converted_is_refused(tmp_path):
    path = write_orcaflex(tmp_path / "a.yml", {"RAOWaveUnit": "max slope"})
    with pytest.raises(wc.InputError, match=r"RAOWaveUnit .* 'amplitude'"):
        wc.read_responses(path)
    path.write_text(write_orcaflex(path, {}).read_text()[:900])
    with pytest.raises(wc.InputError, match="cut short"):
        wc.read_responses(path)


def write_table(path, header, row):
    rows = [
        row(
            period,
            heading,
            {name: each[0] for name, each in following_the_water(period, [heading]).items()},
        )
        for heading in range(0, 181, 45)
        for period in (60, 30)
    ]
    path.write_text("\n".join([header, *rows]) + "\n")
    return path


def polar(period, heading, values, sign=1):
    pairs = (f"{abs(each)},{sign * np.angle(each, deg=True)}" for each in values.values())
    return ",".join([str(period), str(heading), *pairs])


POLAR = "Period (s),Heading," + ",".join(f"{name}_amp,{name}_phase" for name in MOTIONS)


def test_a_table_of_lags_is_doubted_until_it_says_so(tmp_path):
    path = write_table(tmp_path / "a.csv", POLAR, lambda *row: polar(*row, sign=-1))
    assert "180° out of phase" in notes(wc.read_responses(path))
    assert_follows_the_water(wc.read_responses(path, phase="lag"), 60)
    path.write_text(path.read_text().replace("_phase", " phase lag"))
    assert_follows_the_water(wc.read_responses(path), 60)


def test_a_table_whose_zero_is_a_head_sea_is_doubted_until_it_says_so(tmp_path):
    path = write_table(tmp_path / "a.csv", POLAR, lambda t, to, v: polar(t, to + 180, v))
    assert "180° out of phase" in notes(wc.read_responses(path))
    assert_follows_the_water(wc.read_responses(path, wave_direction="from"), 60)


def test_a_table_may_have_a_row_for_each_motion(tmp_path):
    def rows(period, heading, values):
        values = {k: v * (np.pi / 180 if k in MOTIONS[3:] else 1) for k, v in values.items()}
        wave = f"{2 * np.pi / period};{np.radians(heading)}"
        return "\n".join(f"{wave};{k.title()};{v.real};{v.imag}" for k, v in values.items())

    header = "frequency (rad/s);heading (rad);DOF;real (rad/m);imag (rad/m)"
    path = write_table(tmp_path / "a.csv", header, rows)
    path.write_bytes(gzip.compress(path.read_text().replace(".", ",").encode("utf-16")))
    responses = wc.read_responses(path)
    assert_follows_the_water(responses, 60)
    assert [responses[name].unit for name in ("heave", "roll")] == ["m", "deg"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,z\n0,1\n1,2\n", "no column called frequency"),
        ("period,heading,heave_amp\n5,0,1\n9,0,1\n", "lacks its pair"),
        ("period,heading,a_re,a_im\n5,0,1,0\n", "needs two frequencies"),
        ("period,heading,a_re,a_im\n5,0,1,0\n5,0,2,0\n9,0,1,0\n", "different values"),
    ],
)
def test_a_table_that_gives_no_response_is_refused(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(wc.InputError, match=message):
        wc.read_responses(tmp_path / "a.csv")
