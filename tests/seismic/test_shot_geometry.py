"""Positions from the field book's numbers, and from a table with a row for each shot."""

import geoinv
import numpy as np
import pytest
from geoinv.geoinv_plugin.core.messages import InputError
from shots import write_seg2


@pytest.fixture
def records(tmp_path):
    """Three files whose headers hold no positions."""
    for number in (1, 2, 10):
        write_seg2(tmp_path / f"{number}.sg2", np.arange(200.0).reshape(4, 50), 0, [0] * 4)
    return tmp_path


def places(shots):
    return [[shot.sources[0, 0], *shot.receivers[[0, -1], 0]] for shot in shots]


@pytest.mark.parametrize(
    "shots", ["-2.5,3,9", "-2,5; 3; 9", " -2.5 3 9", [-2.5, 3, 9], np.array([-2.5, 3, 9])]
)
def test_field_book(records, shots):
    read = geoinv.read(records, receiver_spacing=2, first_receiver=1, shot_positions=shots)
    assert [shot.name for shot in read] == ["1.sg2", "2.sg2", "10.sg2"]
    assert places(read) == [[-2.5, 1, 7], [3, 1, 7], [9, 1, 7]]


@pytest.mark.parametrize("shots", ["1,5,9", "1,9"])
def test_a_damaged_file_does_not_move_the_later_shots(records, shots, log):
    (records / "2.sg2").write_bytes((records / "2.sg2").read_bytes()[:40])
    assert [shot.sources[0, 0] for shot in geoinv.read(records, shot_positions=shots, log=log)] == [1, 9]


def test_a_spread_that_rolls_and_turns_round(records):
    (records / "book.csv").write_text(
        "File;Source X;Source Z;First receiver;Receiver spacing\n10;20;12;18;-2\n1.SG2;0;10;2;\n2;10;11;8;2\n"
    )
    read = geoinv.read(records, geometry=records / "book.csv", receiver_spacing=1)
    assert places(read) == [[0, 2, 5], [10, 8, 14], [20, 18, 12]]
    assert read[1].receivers[:, 2] == pytest.approx([10.8, 11, 11.2, 11.4])


@pytest.mark.parametrize(
    ("settings", "table", "message"),
    [
        ({"shot_positions": "1,2"}, "", "2 numbers for 3 shots"),
        ({"shot_positions": "1,2,x"}, "", "no number"),
        ({"first_receiver": 1}, "", "RECEIVER_SPACING"),
        ({}, "file,source_x\n1,0\n1,5\n", "book.csv: It has 2 rows for 1.sg2"),
        ({}, "file,source_x\n7,0\n", "None of its rows"),
        ({}, "file,source_x,first_receiver\n1,0,2\n", "no receiver_spacing"),
        ({"receiver_spacing": 2}, "file,source_x,first_receiver\n1,0,2\n2,5,\n", "2.sg2 no first_receiver"),
    ],
)
def test_bad_geometry(records, settings, table, message, log):
    (records / "book.csv").write_text(table)
    with pytest.raises(InputError, match=message):
        geoinv.read(records, geometry=records / "book.csv" if table else None, log=log, **settings)
