"""The package gives the command's results, and the manual's examples run."""

import json
import re
from pathlib import Path

import depthmend
import numpy as np
import pytest

KINDS = {
    "uint8": (lambda a: a, "png"),
    "uint16": (lambda a: a.astype(np.uint16) * 257, "png"),
    "float32": (lambda a: a.astype(np.float32) / 40, "npy"),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("spec", ["auto", "restore", "mlpa=order=2,plat-ad-i"])
def test_filter_and_compare_equal_the_command(demo, depth, colour, kind, spec):
    convert, suffix = KINDS[kind]
    given = convert(depth)
    name = demo.write(f"in.{suffix}", given)
    demo.run(f"filter {name} -f {spec} --qp 37 --texture demo/input/photo.png -o out.{suffix}")
    found = depthmend.filter(given, spec.split(","), texture=colour, qp=37)
    assert found.dtype == given.dtype and (found != given).any()
    np.testing.assert_array_equal(found, demo.read(f"out.{suffix}").squeeze())

    expected = json.loads(demo.run(f"compare {name} out.{suffix} --json"))
    scores = depthmend.compare(given, found)
    assert vars(scores) == {key: expected[key] for key in vars(scores)}


def test_colour_equals_the_command(demo, colour):
    demo.run("filter demo/input/photo.png -f tv=noise=9 -o out.png")
    found = depthmend.filter(colour, "tv=noise=9")
    np.testing.assert_array_equal(found, demo.read("out.png"))
    np.testing.assert_array_equal(next(depthmend.stream([colour], "tv=noise=9")), found)
    assert np.abs(depthmend.filter(np.float32(colour / 255), "tv=noise=9") * 255 - found).max() < 0.6
    expected = json.loads(demo.run("compare demo/input/photo.png out.png --json"))
    assert depthmend.compare(colour, found).psnr == expected["psnr"]


def test_stream_equals_the_command_and_reads_lazily(demo, colour):
    demo.run("filter demo/input/flickering1.y4m -f none -o in%d.png")
    demo.run("filter demo/input/texture1.y4m -f none -o colour%d.png")
    demo.run("filter in%d.png --texture colour%d.png -f steady=after=2,restore --qp 30 -o out%d.png")
    read = []

    def frames():
        for i in range(6):
            read.append(i)
            yield demo.read(f"in{i}.png")

    textures = (demo.read(f"colour{i}.png") for i in range(6))
    results = depthmend.stream(frames(), ["steady=after=2", "restore"], textures=textures, qp=30)
    assert not read
    for i in range(6):
        np.testing.assert_array_equal(next(results), demo.read(f"out{i}.png"))
        assert len(read) == min(i + 3, 6)
    assert not list(results)


def test_synthesize_equals_the_command(demo, depth, colour):
    view = "--view 1 demo/input/photo.png demo/input/depth.png"
    demo.run(f"synth --cameras demo/input/cameras.cfg {view} --at 3.5 -o out.png")
    views = {1: (colour, demo.read("demo/input/depth.png"))}
    found = depthmend.synthesize(demo.path / "demo/input/cameras.cfg", views, at=3.5)
    np.testing.assert_array_equal(found, demo.read("out.png"))

    demo.run(f"synth --cameras demo/input/cameras.cfg {view} --at 3.5 --fill plain -o plain.png")
    plain = depthmend.synthesize(demo.path / "demo/input/cameras.cfg", views, at=3.5, fill="plain")
    np.testing.assert_array_equal(plain, demo.read("plain.png"))
    assert (plain != found).any()


def test_cameras_may_be_a_dict_and_textures_grey():
    def camera(name, yaw):
        lens = {"Projection": "Equirectangular", "Hor_range": [-180, 180], "Ver_range": [-90, 90]}
        pose = {"Position": np.zeros(3), "Rotation": [yaw, 0, 0]}
        return {"Name": name, "Resolution": [64, 32], "Depth_range": [1, np.inf], **lens, **pose}

    grey = np.random.default_rng(0).integers(0, 255, (32, 64), np.uint8)
    views = {"a": (grey, np.full(grey.shape, 3, np.float32))}
    found = depthmend.synthesize({"cameras": [camera("a", 0), camera("b", 90)]}, views, at="b")
    np.testing.assert_array_equal(found, np.roll(grey, 16, 1))


def test_memory_layout_and_threads_change_nothing(depth, colour):
    words = depth.astype(np.uint16) * 4
    unaligned = np.frombuffer(b"\0" + words.tobytes(), np.uint16, offset=1).reshape(words.shape)
    layouts = [np.asfortranarray(words), words[::-1].copy()[::-1], words.repeat(2, 1)[:, ::2], words.astype(">u2")]
    expected = depthmend.filter(words, "restore", texture=colour.copy(), qp=35, bits=10, threads=1)
    for given in [*layouts, unaligned]:
        found = depthmend.filter(given, "restore", texture=np.asfortranarray(colour), qp=35, bits=10, threads=3)
        np.testing.assert_array_equal(found, expected)


def test_filters_are_described(demo):
    filters = depthmend.filters()
    assert filters["mlpa"].parameters["order"].range == (0, 2)
    assert filters["restore"].parameters["use"].default == "all"
    listed = demo.run("filters").decode()
    assert len(filters) > 20 and all(name in listed for name in filters)


@pytest.mark.filterwarnings("error")
def test_the_manual(demo, monkeypatch):
    monkeypatch.chdir(demo.path)
    root = Path(__file__).parent.parent.parent
    text = (root / "docs/python.md").read_text() + (root / "README.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    assert len(examples) >= 4
    names = {}
    for example in examples:
        exec(example, names)


def test_other_views_give_the_commands_samples(demo):
    for view in (1, 5):
        for kind in ("depth", "texture"):
            demo.run(f"filter demo/input/{kind}{view}.y4m -f none --frames 0:1 -o {kind}{view}.png")
    rig = "--cameras demo/input/cameras.cfg --camera 1 --view 5 texture5.png depth5.png"
    demo.run(f"filter depth1.png --texture texture1.png {rig} -f refine --qp 35 -o out.png")
    depth, texture, *other = (demo.read(f"{name}.png") for name in ("depth1", "texture1", "texture5", "depth5"))
    options = {"cameras": demo.path / "demo/input/cameras.cfg", "camera": 1, "qp": 35}

    found = depthmend.filter(depth, "refine", texture=texture, views={5: other}, **options)
    np.testing.assert_array_equal(found, demo.read("out.png"))
    assert (found != depthmend.filter(depth, "refine", texture=texture, qp=35)).any()
    views = {5: ([other[0]], [other[1]])}
    np.testing.assert_array_equal(
        next(depthmend.stream([depth], "refine", textures=[texture], views=views, **options)), found
    )


def test_relative_errors_with_and_without_a_fit():
    metres = np.linspace(1, 5, 32 * 32, dtype=np.float32).reshape(32, 32)
    plain, fitted = (depthmend.compare(metres, 2 * metres, align=align) for align in ("none", "scale"))
    assert abs(plain.abs_rel - 1) < 1e-5 and plain.delta1 == 0
    assert fitted.abs_rel < 1e-5 and fitted.delta1 == 1
