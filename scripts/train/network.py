"""Networks as lists of layers, and their weights file. `src/network` reads that file and runs it."""

import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import pixel_shuffle, relu

MAGIC, VERSION = b"depthmend network\n", 1
WEIGHT_BITS, ACTIVATION_BITS = 12, 8
MAX_WEIGHT = 2.6
# A 3x3 kernel is transformed in 16 bits, which hold up to 8. It makes four times a corner, twice a side, and the whole.
WINOGRAD = torch.tensor([[2.0, 0, 0], [1, 1, 1], [1, -1, 1], [0, 0, 2]])
LARGEST_FACTOR = 7.9
# The runtime's 32-bit sums wrap around at 512, even where a ReLU would discard them. This leaves a margin.
LARGEST_SUM = 256


class Shape(IntEnum):
    POINT = 0  # 1x1
    SAME = 1  # 3x3
    DOWN = 2  # 2x2 with a stride of 2
    UP = 3  # 1x1 to four pixels


@dataclass(frozen=True)
class Layer:
    shape: Shape
    channels: int
    relu: bool = False
    skip: int = 0  # How many layers back the one lies whose output is added, or 0.
    at_edges: bool = False  # Away from depth edges it gives only what is added.


def convolution(layer: Layer, inputs: int) -> nn.Conv2d:
    if layer.shape == Shape.SAME:
        return nn.Conv2d(inputs, layer.channels, 3, padding=1)
    if layer.shape == Shape.DOWN:
        return nn.Conv2d(inputs, layer.channels, 2, stride=2)
    return nn.Conv2d(inputs, layer.channels * (4 if layer.shape == Shape.UP else 1), 1)


def masked(values: Tensor, mask: Tensor) -> Tensor:
    """`mask` has the size of the network's input."""
    stride = mask.shape[-1] // values.shape[-1]
    return values.mul_(mask[..., ::stride, ::stride].to(values.dtype))


class Network(nn.Module):
    """Each layer reads the one before. A context, which holds for a whole sequence, shifts every layer's biases."""

    def __init__(self, inputs: int, context: int, layers: list[Layer]) -> None:
        super().__init__()
        self.inputs, self.context, self.layers = inputs, context, layers
        widths = [inputs] + [layer.channels for layer in layers]
        self.convolutions = nn.ModuleList(convolution(layer, width) for layer, width in zip(layers, widths))
        self.shifts = nn.ParameterList(torch.zeros(layer.channels, context) for layer in layers)

    def forward(
        self, inputs: Tensor, context: Tensor, busy: Tensor | None = None, edges: Tensor | None = None
    ) -> Tensor:
        """Where `busy` is 0, so is every layer. Where `edges` is 0, the layers for edges are left out."""
        outputs = [inputs]
        for layer, convolve, shift in zip(self.layers, self.convolutions, self.shifts):
            x = convolve(outputs[-1])
            if layer.shape == Shape.UP:
                x = pixel_shuffle(x, 2)
            x += (context @ shift.T)[:, :, None, None]
            if edges is not None and layer.at_edges:
                x = masked(x, edges)
            if layer.skip:
                x += outputs[-layer.skip]
            if busy is not None:
                x = masked(x, busy)
            outputs.append(relu(x, inplace=True) if layer.relu else x)
        return outputs[-1]

    def clip(self) -> None:
        with torch.no_grad():
            for weights in self.parameters():
                if weights.ndim > 1:
                    weights.clamp_(-MAX_WEIGHT, MAX_WEIGHT)
                if weights.shape[2:] == (3, 3) and weights.abs().max() > LARGEST_FACTOR / 9:
                    factors = (WINOGRAD @ weights @ WINOGRAD.T).abs().amax((2, 3), keepdim=True)
                    weights.div_((factors / LARGEST_FACTOR).clamp(min=1))


@contextmanager
def checked_for_overflow(network: Network) -> Iterator[None]:
    """Stops the training if the network, on what it is run with meanwhile, would overflow in fixed point."""

    def check(convolve: nn.Module, _inputs: object, sums: Tensor) -> None:
        if (peak := float(sums.abs().max())) > LARGEST_SUM:
            raise SystemExit(f"{convolve} reaches {peak:.0f}, which may overflow; train it again at a lower rate")

    with ExitStack() as hooks:
        for convolve in network.convolutions:
            hooks.enter_context(convolve.register_forward_hook(check))
        yield


def fixed(values: Tensor, bits: int, dtype: str) -> bytes:
    return np.ascontiguousarray((values.detach() * 2**bits).round().numpy(), dtype).tobytes()


def save(network: Network, path: Path) -> None:
    """Writes the format that `docs/networks.md` describes."""
    blob = MAGIC + struct.pack("<4H", VERSION, network.inputs, network.context, len(network.layers))
    for layer, convolve, shift in zip(network.layers, network.convolutions, network.shifts):
        blob += struct.pack("<4H", layer.shape, layer.channels, layer.relu | layer.at_edges << 1, layer.skip)
        blob += fixed(convolve.get_parameter("weight").permute(0, 2, 3, 1), WEIGHT_BITS, "<i2")
        blob += fixed(convolve.get_parameter("bias"), WEIGHT_BITS + ACTIVATION_BITS, "<i4")
        blob += fixed(shift, WEIGHT_BITS, "<i2")
    path.with_suffix(".part").write_bytes(blob)
    path.with_suffix(".part").rename(path)


def load(path: Path) -> Network:
    with path.open("rb") as file:

        def numbers(dtype: str, bits: int, *shape: int) -> Tensor:
            values = np.frombuffer(file.read(int(np.prod(shape)) * np.dtype(dtype).itemsize), dtype)
            return torch.from_numpy(values.reshape(shape) / 2**bits).float()

        magic = file.read(len(MAGIC))
        version, inputs, context, count = struct.unpack("<4H", file.read(8))
        if (magic, version) != (MAGIC, VERSION):
            raise SystemExit(f"{path}: is no weights file of version {VERSION}")
        layers: list[Layer] = []
        state = {}
        for index in range(count):
            shape, channels, flags, skip = struct.unpack("<4H", file.read(8))
            layer = Layer(Shape(shape), channels, bool(flags & 1), skip, bool(flags & 2))
            outputs, width, side, _ = convolution(layer, layers[-1].channels if layers else inputs).weight.shape
            weights = numbers("<i2", WEIGHT_BITS, outputs, side, side, width)
            state[f"convolutions.{index}.weight"] = weights.permute(0, 3, 1, 2)
            state[f"convolutions.{index}.bias"] = numbers("<i4", WEIGHT_BITS + ACTIVATION_BITS, outputs)
            state[f"shifts.{index}"] = numbers("<i2", WEIGHT_BITS, channels, context)
            layers.append(layer)
    network = Network(inputs, context, layers)
    network.load_state_dict(state)
    return network
