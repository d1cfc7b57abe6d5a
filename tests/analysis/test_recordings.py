"""Recordings as instruments, spreadsheets and archives write them."""

import sys

import edfio
import numpy as np
import pytest
import wfdb

import biofe_layout as biofe
from biofe_layout.analysis.recordings import Given, heartbeat, samples_of

ROWS = "0,0.5\n4,-0.25\n8,0.75\n"
MEANT = np.array([[0, 0.5e-3], [4e-3, -0.25e-3], [8e-3, 0.75e-3]])
WAVE = np.sin(np.arange(500) / 10)


def read(path, channel=None, rate=None, unit=None, seconds=None):
    return samples_of(path, 1, Given.of(path, channel, rate, unit), seconds)


def table(folder, data, **options):
    (folder / "r.csv").write_bytes(data.encode() if isinstance(data, str) else data)
    return read(folder / "r.csv", **options)


@pytest.mark.parametrize(
    "data",
    [
        b"0,0\n0.5,1e-3",
        b'\xef\xbb\xbf"t","v"\r\n"2","0"\r\n\r\n2.5, 0.001,\r\n',
        b"# made by hand\nZeit;Spannung\n0;0\n0,5;0,001\n",
        "0\t0\n.5\t.001\n".encode("utf-16"),
        b"0   0\r0.5 1E-3\r",
        b"0 0\n0,5 0,001\n",
        "Scope 3\nRate,2 Hz,x,y\nlead II,time\n(µV),(ms)\n0,0\n1000,500\n,\n".encode("cp1252"),
        b"index,time_s,ecg_mV\n1,0,0\n2,0.5,1\n",
        b"x-axis,1\nsecond,Volt\n0,0\n0.5,1e-3\n",
        b" time v(out)\n 0 0\n 0.5 1e-3\n",
    ],
)
def test_tables_are_read_as_programs_write_them(tmp_path, data):
    assert table(tmp_path, data).tolist() == [[0, 0], [0.5, 1e-3]]


@pytest.mark.parametrize(
    "header",
    [
        "# t [ms], lead I [mV]",
        "#t_ms,v_mV",
        "% Time/ms,U/mV",
        "elapsedMs,leadMv",
        "TIMEMS,EEGmV",
        "timemS,ecgmV",
        "TIME (MS),V1 (MV)",
        "time in milliseconds,V (millivolts)",
        "timeMilliSeconds,milli-volts",
        "time,lead\nmsec,mV",
        "time (ms) lead (mV)",
        "12 lead monitor\nWard 3, bed 2\ntime (ms),lead (mV)\n# exported today",
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t ")
def test_a_stated_unit_is_taken(tmp_path, header, delimiter):
    assert table(tmp_path, f"{header}\n{ROWS.replace(',', delimiter)}") == pytest.approx(MEANT)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("t (ms)  emg (mV)\n0  0.5\n4  -0.25\n8  0.75\n", {}),
        ("t (ms) emg (mV) mark\n0 0.5\n4 -0.25 R\n8 0.75\n", {}),
        ("time ms emg mV\n0 0.5\n4 -0.25\n8 0.75\n", {}),
        ("t (ms),emg (mV),mark\n0,0.5\n4,-0.25,left arm\n8,0.75,\n", {}),
        ("t,emg,mark\nms,mV,\n0,0.5\n4,-0.25,R\n8,0.75,\n", {}),
        ("t (ms),emg (mV),trigger\n0,0.5,0\n4,-0.25,1\n8,0.75,0\n", {}),
        ("clock,emg (uV)\n9:59:59.996,500\n10:00:00,-250\n10:00:00.004,750\n", {}),
        ("'at'\t'emg'\n'm:ss'\t'mV'\n0:59.996\t.5\n1:00.000\t-.25\n1:00.004\t.75\n", {}),
        ("".join(f"2025-03-01 08:00:00.00{row}\n" for row in ROWS.split()), {"unit": "mV"}),
        ("sample,emg (mV)\n7,0.5\n8,-0.25\n9,0.75\n", {"rate": 250}),
        (",emg (mV)\n0,0.5\n1,-0.25\n2,0.75\n", {"rate": "0.25 kHz"}),
        ("100\n-50\n150\n", {"rate": 250, "unit": "5 µV"}),
        ("time (ticks),emg (counts)\n" + ROWS, {"rate": 250, "unit": "mV"}),
        ("t (ms),I (mV),II (mV)\n0,0,0.5\n4,0,-0.25\n8,0,0.75\n", {"channel": "ii"}),
        ("0.1,0.5\n0,-0.25\n0.2,0.75\n", {"channel": "2", "rate": 250, "unit": "mV"}),
    ],
)
def test_other_tables_and_options(tmp_path, text, options):
    assert table(tmp_path, text, **options) == pytest.approx(MEANT, rel=1e-4)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        *((f"t (ms),{title}\n{ROWS}", "--unit") for title in (
            "emg (counts)", "emg (10 uV)", "emg_mV_x10", "emg 0.1mV", "emgmv", "emg (kV)", "adc",
            "Spannung in Mikrovolt*2", "emg (\ufffdV)", "V (a.u.)", "emg_uVpp", "emgmVolt",
            "emg m V", "ЭКГ_мВ",
        )),
        *((f"{title},emg (mV)\n{ROWS}", "--rate") for title in (
            "time (ticks)", "time_cs", "sample no.", "tms", "time (10 ms)", "Millisekunden",
        )),
        ("# amplitudes are in mV\nt (ms),emg\n" + ROWS, "names a unit.*--unit"),
        ("Horizontal units: ms\n" + ROWS, "names a unit.*--rate"),
        ("elapsed time (ms) left arm (mV)\n" + ROWS.replace(",", " "), "names a unit"),
        ("0,0\n1,0\n2,0\n", "counts samples.*--rate"),
        ("t,v\n1700000000000,0\n1700000000004,0\n", "too large"),
        ("emg (mV)\n0.1\n0.2\n", "no column of times"),
        ("", "0 samples"),
        ("0,0\n1,nan", "line 2"),
        ("t,v\n0,0\nend,0", "line 3"),
        *((f"t,v\n{row}\n1,0\n3,0\n4,0", "line 2") for row in ("#N/A,0", "O,0", "0,", "nan,nan")),
        ("t,v\n0,0\n0,5,0,1\n1,0\n2,0", "line 3.*4 columns"),
        ("t\tv (uV)\n0\t900\n2\t1,100\n", "line 3.*thousands"),
        ("t;v (uV)\n0;0,5\n2;1.100\n", "line 2.*decimal points"),
        ("t,v\n0 ms,1\n4 ms,1", "line 2.*'0 ms' is not a plain number"),
        ("t,v\n0,\n4,", "none of voltages"),
        ("0,0,0\n1,0,0", "which channel"),
        ("t,a (V),b (V)\n0,0,0\n1,0,0", r"--channel.*2 a \(V\)"),
        ("t,ecg,battery (V)\n0,0,0\n1,0,0", "which channel"),
        ("0,0\n0,1e-3", "line 2.*does not rise"),
        ("0,0\n1,1.2", "millivolts"),
        (b"\0\1\2", "not a text file"),
    ],
)  # fmt: skip
def test_a_doubtful_table_is_refused_with_its_cause(tmp_path, data, cause):
    with pytest.raises(biofe.SpecError, match=cause):
        table(tmp_path, data)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--unit", "uV"), "--unit contradicts the file, whose unit is 1 mV"),
        (("--rate", "360"), "whose rate is 250 Hz"),
        (("--channel", "eeg"), "no channels are named eeg"),
        (("--rate", "0"), "not above zero"),
        (("--unit", "mA"), "Allowed: such as mV"),
        (("--recording", "ecg", "--unit", "mV"), "describe a file"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(run, preset, tmp_path, options, cause):
    (tmp_path / "r.csv").write_text("t (ms),emg (mV)\n" + ROWS)
    folder = preset("ccia_tcap").folder
    status, _, err = run("sim", folder, "--recording", tmp_path / "r.csv", *options)
    assert status == 2 and cause in err


def edf(path, *channels):
    whole, signal = (
        (edfio.Bdf, edfio.BdfSignal) if path.suffix == ".bdf" else (edfio.Edf, edfio.EdfSignal)
    )
    signals = [
        signal(k * WAVE, 250, label=label, physical_dimension=unit)
        for k, (label, unit) in enumerate(channels, 1)
    ]
    whole(signals).write(path)
    return path


@pytest.mark.parametrize("name", ["r.edf", "R.EDF", "r.bdf"])
def test_edf_and_bdf_give_their_own_rate_and_unit(tmp_path, name):
    path = edf(tmp_path / name, ("Status", ""), ("EEG Cz", "uV"))
    meant = np.column_stack([np.arange(500) / 250, 2e-6 * WAVE])
    assert read(path) == pytest.approx(meant, abs=1e-10)
    assert read(path, channel="cz", seconds=0.1) == pytest.approx(meant[:26], abs=1e-10)
    with pytest.raises(biofe.SpecError, match="unit of Status is not stated"):
        read(path, channel="Status")


@pytest.mark.parametrize("kept", [0, 100, 600, -500, -1])
def test_an_edf_file_that_is_cut_short_is_refused(tmp_path, kept):
    path = edf(tmp_path / "r.edf", ("ECG", "mV"))
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(biofe.SpecError, match="cut short"):
        read(path)


@pytest.fixture
def record(tmp_path):
    signals = np.column_stack([WAVE, 2 * WAVE])
    signals[400, 0] = np.nan
    wfdb.wrsamp("r", 250, ["mV", "uV"], ["I", "II"], signals, fmt=["16"] * 2, write_dir=tmp_path)
    return tmp_path / "r.hea"


@pytest.mark.parametrize("name", ["r", "r.hea", "r.dat"])
def test_a_wfdb_record_is_read_by_any_of_its_names(record, name):
    meant = np.column_stack([np.arange(500) / 250, 2e-6 * WAVE])
    assert read(record.with_name(name), channel="II") == pytest.approx(meant, abs=1e-10)


def test_a_doubtful_wfdb_record_is_refused(record, monkeypatch):
    def refused(cause, **options):
        with pytest.raises(biofe.BiofeError, match=cause):
            read(record, **options)

    refused("1 I, 2 II")
    refused("at 1.6 s is marked as missing", channel="I")
    record.write_bytes(record.read_bytes().replace(b"/uV", "/µV".encode()))
    refused("not ASCII.*--unit", channel="II")
    record.with_suffix(".dat").write_bytes(bytes(100))
    refused("cut short", channel="II")
    record.with_suffix(".dat").unlink()
    refused("cannot read .*r.dat", channel="II")
    monkeypatch.setitem(sys.modules, "wfdb", None)
    refused("pip install wfdb")


def test_the_synthetic_beat_has_an_r_wave_of_a_millivolt_and_ends_at_rest():
    volts = heartbeat()[:, 1]
    assert volts.max() == pytest.approx(1e-3, rel=0.02) and max(abs(volts[[0, -1]])) < 2e-6
