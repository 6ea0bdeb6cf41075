"""Codes depth the ways that people do, and reads back what each stream tells of its quantizer."""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import av
import av.bitstream
import av.logging
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

X265 = "-c:v libx265 -x265-params log-level=none:info=0:pools=none:frame-threads=1"
FOR_PSNR = ":ipratio=1:pbratio=1:psy-rd=0:psy-rdoq=0:aq-mode=0"
# The share of codings that keep to the finest settings, where a filter most easily does harm.
FINE_SHARE = 0.12


@dataclass(frozen=True)
class Coding:
    # As `Codec` in src/frame/coding.rs: fixed (HEVC at one QP a slice), adaptive (HEVC with block QPs), avc, vp9, av1.
    family: str
    bits: int
    options: str


@dataclass
class Coded:
    samples: NDArray
    qp: float  # of the first picture, on HEVC's scale


def fixed_qp(qp: int, bits: int = 8) -> Coding:
    return Coding("fixed", bits, f"{X265}{FOR_PSNR}:qp={qp}")


def draw(rng: Generator) -> Coding:
    """An ordinary setting, more often a middling one than an extreme one."""
    reach = 0.3 if rng.random() < FINE_SHARE else 1

    def level(low: int, high: int) -> int:
        return round(low + reach * (high - low) * rng.beta(1.8, 1.8))

    bits, case = int(rng.choice([8, 10, 12], p=[0.78, 0.19, 0.03])), rng.random()
    preset = f"-preset {rng.choice(['medium', 'medium', 'medium', 'fast', 'veryfast'])}"
    if case < 0.2:
        return fixed_qp(level(8, 51), bits)
    if case < 0.27:
        return Coding("fixed", bits, f"{preset} {X265}:qp={level(10, 51)}")
    if case < 0.6:
        return Coding("adaptive", bits, f"{preset} {X265} -crf {level(6, 40)}")
    bits = 10 if bits > 8 and rng.random() < 0.5 else 8
    if case < 0.75:
        rate = f"-crf {level(10, 42)}" if rng.random() < 0.85 else f"-qp {level(14, 46)}"
        return Coding("avc", bits, f"-c:v libx264 -threads 1 {preset} {rate}")
    if case < 0.88:
        return Coding("vp9", bits, f"-c:v libvpx-vp9 -threads 1 -cpu-used 4 -b:v 0 -crf {level(14, 63)}")
    return Coding("av1", bits, f"-c:v libaom-av1 -threads 1 -cpu-used 8 -b:v 0 -crf {level(14, 63)}")


def at_bits(depth: NDArray, bits: int) -> NDArray:
    return np.round(depth * np.float32((2**bits - 1) / 255)).astype("u1" if bits == 8 else "<u2")


def qp_of_index(index: int) -> float:
    """The HEVC QP with the step of a VP9 or AV1 quantizer index, as in src/media/bitstream/quantizer.rs."""
    step = index + 7 if index <= 95 else 102 * (1828 / 102) ** ((index - 95) / 160)
    return float(4 + 6 * np.log2(step / 8))


def header_fields(path: Path) -> dict[str, int]:
    """The first value of each syntax element in a stream's first packet."""
    av.logging.set_level(av.logging.INFO)
    av.logging.set_skip_repeated(False)
    with av.open(str(path)) as file, av.logging.Capture() as lines:
        av.bitstream.BitStreamFilterContext("trace_headers", file.streams.video[0]).filter(next(file.demux(video=0)))
    av.logging.set_level(None)
    found = re.findall(r"(\w+) +[01]+ = (-?\d+)", "".join(line[2] for line in lines))
    return {name: int(value) for name, value in reversed(found)}


def read(path: Path, coding: Coding) -> Coded:
    with av.open(str(path)) as file:
        file.streams.video[0].codec_context.options = {"export_side_data": "venc_params", "threads": "1"}
        frames = list(file.decode(video=0))
    dtype = "u1" if coding.bits == 8 else "<u2"
    planes = [
        np.frombuffer(bytes(frame.planes[0]), dtype).reshape(frame.height, -1)[:, : frame.width] for frame in frames
    ]
    if coding.family == "avc":
        blocks = frames[0].side_data["VIDEO_ENC_PARAMS"].qp_map()  # type: ignore[attr-defined]
        qp = float(blocks.mean()) - 6 * (coding.bits - 8)
    elif coding.family in ("vp9", "av1"):
        qp = qp_of_index(header_fields(path)["base_q_idx"])
    else:
        fields = header_fields(path)
        qp = 26 + fields["init_qp_minus26"] + fields["slice_qp_delta"]
    return Coded(np.stack(planes), qp)


def code_all(work: list[tuple[NDArray, Coding]]) -> list[Coded]:
    """Each clip of samples under its coding. One process codes them all, since FFmpeg is slow to start."""
    with tempfile.TemporaryDirectory() as folder:
        inputs, outputs = "", ""
        for index, (samples, coding) in enumerate(work):
            count, height, width = samples.shape
            chroma = np.full((count, height * width // 2), 2 ** (coding.bits - 1), samples.dtype)
            np.hstack([samples.reshape(count, -1), chroma]).tofile(f"{folder}/{index}.yuv")
            pix_fmt = "yuv420p" if coding.bits == 8 else f"yuv420p{coding.bits}le"
            inputs += f" -f rawvideo -pix_fmt {pix_fmt} -s {width}x{height} -r 30 -color_range pc -i {index}.yuv"
            outputs += f" -map {index} {coding.options} {index}.mkv"
        subprocess.run(f"ffmpeg -nostdin -v error -filter_threads 1{inputs}{outputs}".split(), cwd=folder, check=True)
        return [read(Path(folder, f"{index}.mkv"), coding) for index, (_, coding) in enumerate(work)]
