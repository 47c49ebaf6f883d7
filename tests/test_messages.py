import copy
import json
import pickle

import wavecore as wc
from wavecore._messages import compose


def test_a_note_behaves_as_its_string_and_keeps_its_data():
    note = compose("UTC is assumed", kind="assumed", advice="give {timezone}")
    text = "UTC is assumed: give timezone="
    assert (note, hash(note), repr(note)) == (text, hash(text), repr(text))
    assert json.loads(json.dumps(note)) == text
    for same in (pickle.loads(pickle.dumps(note)), copy.deepcopy(note)):
        assert (same, same.kind, same.options) == (text, "assumed", ("timezone",))


def test_an_error_keeps_its_data_between_processes():
    error = wc.InputError("is {odd}", subject="depth", advice="try {a}", examples={"a": "b"})
    same = pickle.loads(pickle.dumps(error))
    assert (str(same), same.options) == ("depth is {odd}: try a='b'", ("depth", "a"))


def test_an_error_takes_any_arguments_as_a_value_error_does():
    assert (wc.InputError().args, wc.InputError("a", 1).args) == ((), ("a", 1))
