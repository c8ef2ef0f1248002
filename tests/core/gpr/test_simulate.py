"""The finite-difference simulator against gprMax, exact fields and invariants."""

import json

import geoinv
import numpy as np
import pytest
import shapely
from geoinv import formats, gpr
from geoinv.geoinv_plugin.core.messages import InputError
from scipy.special import hankel2
from support import collection, field_file

SOIL = gpr.Material(6, 6.67)


def disc(x, top, radius, material="metal"):
    return gpr.Body(shapely.Point(x, -top - radius).buffer(radius, 32), gpr.MATERIALS.get(material, material))


def one_trace(bodies, log, host=SOIL, **settings):
    acquisition = gpr.Acquisition(**{"length": 0.01, "trace_spacing": 0.06, "time_window": 30, **settings})
    return gpr.simulate(host, bodies, acquisition, log)[0]


@pytest.mark.parametrize("name", ["a_one_metal", "c_three_metal"])
def test_echoes_match_gprmax(name, radar, log):
    theirs = radar(field_file(f"synthetic/{name}.DT1", "gpr")).radargram
    truth = json.loads(field_file(f"synthetic/{name}.truth.json", "gpr").read_text())["targets"]
    bodies = [disc(body["x_m"], body["top_depth_m"], body["radius_m"]) for body in truth]
    ours = gpr.simulate(SOIL, bodies, gpr.Acquisition(250, theirs.x[-1], 0.18, 0.15, None, 55, 0.2), log)[0]
    echoes = [(traces - np.median(traces, axis=0)).ravel() for traces in (ours.traces, theirs.traces[::3])]
    assert np.corrcoef(*echoes)[0, 1] > 0.98


@pytest.mark.parametrize(("permittivity", "conductivity"), [(4, 0), (9, 30)])
def test_direct_wave_is_the_exact_field_in_volts_per_metre(permittivity, conductivity, log):
    line = one_trace([], log, gpr.Material(permittivity, conductivity), antenna_offset=0.36)
    omega = 2e9 * np.pi * np.fft.rfftfreq(2048, line.dt)[1:]
    squared = (np.pi * (line.dt * np.arange(2048) - line.time_zero) / 4) ** 2
    air = omega / 299792458 * 0.36
    ground = air * np.sqrt(permittivity - 1j * conductivity / 1000 / (omega * 8.8541878e-12))
    path = 2 * (ground * hankel2(1, ground) - air * hankel2(1, air)) / (ground**2 - air**2)
    spectrum = np.fft.rfft((1 - 2 * squared) * np.exp(-squared))[1:] * -omega * np.pi * 1e-7 * path
    exact = np.fft.irfft(np.append(0, spectrum))[: line.traces.shape[1]]
    assert np.abs(line.traces[0] - exact).max() < 0.06 * np.abs(exact).max()
    # Whatever comes later is from the model's edges.
    assert np.abs(line.traces[0] - exact)[line.times > 18].max() < 2e-3 * np.abs(exact).max()


def test_mirror_images_give_one_trace(log):
    left, right = (one_trace([disc(x, 0.4, 0.15, "air")], log).traces for x in (-0.3, 0.3))
    assert np.abs(left - right).max() < 1e-3 * np.abs(left).max()


def test_layer_reflects_by_fresnel_against_metal(log):
    slab, plain = shapely.box(-3, -3, 3, -0.9), one_trace([], log, gpr.Material(4)).traces[0]

    def echo(material):
        return (
            one_trace([gpr.Body(slab, material)], log, gpr.Material(4), antenna_offset=None).traces[0] - plain
        )

    metal = echo(gpr.MATERIALS["metal"])
    for permittivity, coefficient in ((16, -1 / 3), (1, 1 / 3)):
        assert -echo(gpr.Material(permittivity)) @ metal / (metal @ metal) == pytest.approx(
            coefficient, rel=0.1
        )


def test_wire_thinner_than_a_cell_shows_and_brine_is_stable(log):
    plain = one_trace([], log).traces
    for body in (disc(0.007, 0.4, 0.001), disc(0, 0.4, 0.1, gpr.Material(6, 5e6))):
        assert 0.05 < np.abs(one_trace([body], log).traces - plain).max() / np.abs(plain).max() < 1


def test_result_does_not_depend_on_the_threads(log, monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("GEOINV_THREADS", threads)
        results.append(one_trace([disc(0.1, 0.3, 0.1)], log, length=0.2).traces)
    assert np.array_equal(*results)


def run_job(log, tmp_path, shapes, start=None, elevation=0.0, noise=0.0, seed=0, **fields):
    model = collection(
        *((shape, {name: cells[row] for name, cells in fields.items()}) for row, shape in enumerate(shapes))
    )
    ground = {"permittivity": 6, "conductivity": 5, "elevation": elevation, "start": start}
    outputs = {"OUTPUT": tmp_path / "a.tif", "REPORT": tmp_path / "a.html"}
    acquisition = {"frequency": 250, "length": 0.5, "trace_spacing": 0.25, "time_window": 25}
    geoinv.run("gprforward", log, input=model, noise=noise, seed=seed, **ground, **acquisition, **outputs)
    return formats.read_section(outputs["OUTPUT"])


def test_fields_choose_the_material_and_the_model_may_lie_anywhere(log, tmp_path):
    here, there = shapely.Point(0.25, -0.6).buffer(0.2), shapely.Point(100.25, 49.4).buffer(0.2)
    air = run_job(log, tmp_path, [here], Material=[" Air "]).bands[0].values
    moved = run_job(log, tmp_path, [there], 100.0, 50.0, permittivi=[1.0])
    assert moved.bands[0].values == pytest.approx(air, abs=1e-3 * float(np.abs(air).max()))
    assert moved.line.locate(0.25)[0] == pytest.approx([100.25, 50])
    assert np.abs(run_job(log, tmp_path, [here]).bands[0].values - air).max() > 0.1 * np.abs(air).max()
    noisy = run_job(log, tmp_path, [here], noise=5, material=["air"]).bands[0].values
    assert np.std(noisy - air) / np.std(air) == pytest.approx(0.05, rel=0.15)


@pytest.mark.parametrize(
    ("shape", "fields", "message"),
    [
        (shapely.box(0, 1, 1, 2), {}, "model: It has no polygon below the ground"),
        (shapely.box(0, -2, 1, -1), {"material": ["granite"]}, "no material called granite"),
        (shapely.box(0, -2, 1, -1), {"permittivity": [0.2]}, "permittivity of 0.2"),
        (shapely.box(0, -2, 1, -1), {"permittivity": ["wet"]}, "holds text"),
    ],
)
def test_bad_models_are_refused(shape, fields, message, log, tmp_path):
    with pytest.raises(InputError, match=message):
        run_job(log, tmp_path, [shape], **fields)


def test_model_in_millimetres_is_refused_at_once(log):
    with pytest.raises(InputError, match="would take too long"):
        gpr.simulate(SOIL, [disc(2500, 500, 250)], log=log)
