"""One table, saved in the ways that people save tables."""

import numpy as np
import pytest

from lti_control import ControlError
from lti_control.identify.reading.grid import on_grid
from lti_control.identify.reading.table import read_table

TIMES = 0.5 * np.arange(30)
U, Y = 1200.25 + 10 * (np.arange(30) // 4 % 2), -0.125 * np.arange(30)


def table(header="time,u,y", row="{t},{u},{y}"):
    lines = (row.format(t=t, u=u, y=y, ms=1000 * t) for t, u, y in zip(TIMES, U, Y, strict=True))
    return "\n".join([*filter(None, [header]), *lines]) + "\n"


def read(tmp_path, content, names=("u", "y"), time=None, dt=None):
    path = tmp_path / "table.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, names, time, dt, lambda _: None)


FORMS = {
    "plain": table(),
    "byte-order mark": table().encode("utf-8-sig"),
    "utf-16 with tabs": table().replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked": table().encode("utf-16-le"),
    "western": table("Zeit [s];u [µV];y (°C)", "{t};{u};{y}").replace(".", ",").encode("cp1252"),
    "old mac": table().replace("\n", "\r"),
    "grouped": table("time;u;y", "{t};{u:,};{y}").translate({44: ".", 46: ","}),
    "quoted commas": table('"time","u","y"', '"{t}","{u}","{y}"').replace(".", ","),
    "titles": "Rig 4\nRate,2\n\n" + table() + "\nTotal,,\n",
    "row of units": table("time,u,y\nms,V,m/s", "{ms},{u},{y}"),
    "unit in the name": table("time_ms, U, Y,", "{ms}, {u}, {y},"),
    "spaces": table("# Time (s)  u (V)  y", "  {t}  {u}   {y}"),
    "our own": table("time,state.y,output.y,input.u", "{t},0,{y},{u}"),
    "units in cells": table(row="{t} s,{u} V,{y}%").replace("-", "−"),
    "text column": table("mode,time,u,y", "warming up,{t},{u},{y}"),
    "row names": table("time,u,y", "r{ms},{t},{u},{y}"),
    "iso dates": table("when,u,y", "2024-03-01T10:00:{t:06.3f}+01:00,{u},{y}"),
    "date and clock": table("Date;Time;u;y", "01.03.2024;10:00:{t:04.1f};{u};{y}"),
    "twelve hours": table("Stamp,u,y", "3/1/2024 1:00:{t:04.1f} PM,{u},{y}"),
    "a total": table("date,u,y", "2024-03-01 10:00:{t:04.1f},{u},{y}") + "Total,,\n",
    "nanoseconds": table("%time,u,y", "17000000{ms:05.0f}000000,{u},{y}"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_signals(form, tmp_path):
    (u, y), notes = read(tmp_path, FORMS[form])
    assert u.times[:30] == pytest.approx(TIMES, abs=1e-6)
    assert (u.values[:30].tolist(), y.values[:30].tolist()) == (U.tolist(), Y.tolist())
    assert not notes


def test_without_a_header_columns_count_from_one(tmp_path):
    (u, y), _ = read(tmp_path, table("", "{y} {u}"), ("2", "1"), dt=0.1)
    assert (u.name, u.values[0], y.values[1], u.times[1]) == ("column_2", U[0], Y[1], 0.1)


def test_midnight_is_passed(tmp_path):
    (u, _), _ = read(tmp_path, "clock,u,y\n23:59:58,1,2\n23:59:59,1,2\n00:00:00,1,2\n")
    assert u.times.tolist() == [0, 1, 2]


def test_a_spreadsheets_serial_dates_count_in_days(tmp_path):
    (u, _), _ = read(tmp_path, "Date,u,y\n45365.25,1,2\n45365.5,1,2\n45365.75,1,2\n")
    assert u.times.tolist() == [0, 6 * 3600, 12 * 3600]


def test_a_cell_that_cannot_be_read_is_missing_and_named(tmp_path):
    (_, y), notes = read(tmp_path, table().replace("-0.25", "#DIV/0!"))
    assert np.isnan(y.values).nonzero()[0].tolist() == [2]
    assert "line 4 has '#DIV/0!' for y" in notes[0]


def test_rows_may_come_newest_first(tmp_path):
    header, *rows = table().splitlines()
    (u, y), _ = read(tmp_path, "\n".join([header, *rows[::-1]]))
    assert on_grid([u], [y], None).record.y[:, 0].tolist() == Y.tolist()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (table("time,volts,y"), "no column 'u'. Its columns are 'time', 'volts', 'y'"),
        (table(""), "no header, so its columns are 1 to 3"),
        (table("u,y", "{u},{y}"), "--dt"),
        (table("time,u,y,y", "{t},{u},{y},1"), r"could be column 3 \(y\) or 4 \(y\)"),
        (table(row='{ms:.0f},"1,200",3'), "could mark decimals or thousands"),
        (table(row="{t},{u},high"), "much of it cannot be read: line 2 has 'high'"),
        (b"PK\x03\x04\x00", "save the table as CSV"),
        ("", "no table"),
    ],
)
def test_what_is_unclear_is_refused_by_name(content, words, tmp_path):
    with pytest.raises(ControlError, match=words):
        read(tmp_path, content)
