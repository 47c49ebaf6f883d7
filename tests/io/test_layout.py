from pathlib import Path

import pytest

import wavecore as wc

BOX = (Path(__file__).parent / "responses" / "box.3").as_posix()
RAFT = "period,heading,pitch_re,pitch_im\n" + "".join(
    f"{period},{heading},0,{1 - heading / 90}\n" for period in (5, 20) for heading in (0, 90, 180)
)


@pytest.fixture
def read(tmp_path):
    def layout(text):
        (tmp_path / "raft.csv").write_text(RAFT)
        (tmp_path / "array.toml").write_text(text, "utf-8")
        return wc.read_layout(tmp_path / "array.toml")

    return layout


def test_sensors_and_targets_keep_their_names_and_order(read):
    layout = read(f"""depth = 40
        [sensors]
        z = {{ kind = "elevation", x = -200, y = 50, delay = 0.5 }}
        "p (dbar)" = {{ kind = "pressure", z = -30, noise = 0.01 }}
        [targets.force]
        response = "{BOX}"
        kind = "heave_force"
        heading = 270
        density = 1000""")
    assert list(layout.sensors.items()) == [
        ("z", wc.Sensor("elevation", x=-200, y=50, delay=0.5)),
        ("p (dbar)", wc.Sensor("pressure", z=-30, noise=0.01)),
    ]
    force = wc.read_responses(BOX, density=1000)["heave_force"]
    assert (layout.depth, layout.targets) == (40, {"force": wc.Sensor(force, heading=270)})


@pytest.mark.parametrize(("first", "second"), [(-124.2, -124.19), (179.995, -179.995)])
def test_degrees_become_metres_also_across_the_date_line(read, first, second):
    """At 45° on WGS 84, a degree is 111,132 m to the north and 78,847 m to the east."""
    layout = read(f"""[sensors]
        a = {{ kind = "elevation", latitude = 44.995, longitude = {first} }}
        b = {{ kind = "elevation", latitude = 45.005, longitude = {second} }}""")
    b = layout.sensors["b"]
    assert (b.x, b.y) == pytest.approx((788.47, 1111.32), abs=0.01)
    assert layout.elevation_at(45.005, second) == b


def test_a_measured_pitch_must_say_which_way_it_counts(read):
    entry = '[sensors.pitch]\nresponse = "raft.csv"\nkind = "pitch"\nheading = 0\n'
    with pytest.raises(wc.InputError, match='bow = "up"'):
        read(entry)
    up, down = (read(f'{entry}bow = "{way}"').sensors["pitch"].kind for way in ("up", "down"))
    assert (up.values[0, 0], down.values[0, 0]) == (-1j, 1j)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"no \[sensors\]"),
        ("[sensors", "not TOML"),
        ("dept = 3", "'dept' is not among the keys"),
        ('sensors.a = "elevation"', "'a' of .* must be a table"),
        ('sensors.a = { kind = "heave" }', "'a' of .*kind"),
        ('sensors.a = { kind = "elevation", lat = 3 }', "'lat' is not among"),
        ('sensors.a = { kind = "elevation", x = "far" }', "x must be"),
        ('depth = 9\nsensors.a = { kind = "pressure", z = -10 }', "below the bed"),
        ('sensors.a = { kind = "elevation", latitude = 3 }', "longitude must be"),
        ('sensors.a = { kind = "east", latitude = 3, longitude = 4, x = 1 }', "every position"),
        (
            'sensors.a = { kind = "east", latitude = 3, longitude = 4 }\n'
            'targets.b = { kind = "east", latitude = 4, longitude = 3 }',
            "157 km from the first",
        ),
        ('sensors.a = { kind = "roll", response = "raft.csv", heading = 0 }', "'pitch'"),
        ('sensors.a = { kind = "pitch", response = "raft.csv" }', "heading of its bow"),
        ('sensors.a = { kind = "pitch", response = "absent.4" }', "no file"),
        ("#" * 1_000_001, "at most 1,000,000 bytes"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_mistake_is_named(read, text, message):
    with pytest.raises(wc.InputError, match=message):
        read(text)
