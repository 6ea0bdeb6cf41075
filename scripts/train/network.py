"""The network, a two-level U-Net on 2x2 folded pixels, and its fixed-point export."""

from pathlib import Path

import numpy as np
from torch import Tensor, nn
from torch.nn.functional import pixel_shuffle, relu

from .features import CHANNELS, STEP

FINE, COARSE = 32, 48
WEIGHT_BITS, ACTIVATION_BITS = 12, 8


class Block(nn.Module):
    def __init__(self, channels: int) -> None:
        super().__init__()
        self.first, self.second = (nn.Conv2d(channels, channels, 3, padding=1) for _ in range(2))

    def forward(self, x: Tensor) -> Tensor:
        return x + self.second(relu(self.first(x), inplace=True))


class Network(nn.Module):
    """Layers are declared in the order in which `src/filter/restore/network.rs` reads them."""

    def __init__(self) -> None:
        super().__init__()
        self.stem = nn.Conv2d(CHANNELS, FINE, 3, padding=1)
        self.before = Block(FINE)
        self.down = nn.Conv2d(FINE, COARSE, 2, stride=2)
        self.middle = nn.Sequential(Block(COARSE), Block(COARSE))
        self.up = nn.Conv2d(COARSE, 4 * FINE, 1)
        self.after = Block(FINE)
        self.head = nn.Conv2d(FINE, 16, 3, padding=1)
        nn.init.zeros_(self.head.weight)

    def forward(self, inputs: Tensor) -> Tensor:
        """From input bytes (N, H/2, W/2, CHANNELS) to four coefficients a pixel (N, 4, H, W)."""
        fine = self.before(relu(self.stem(inputs.permute(0, 3, 1, 2) / STEP), inplace=True))
        coarse = self.middle(relu(self.down(fine), inplace=True))
        fine = self.after(fine + pixel_shuffle(self.up(coarse), 2))
        return pixel_shuffle(self.head(fine), 2).contiguous() / 8


def correction(coefficients: Tensor, bases: Tensor, unit: Tensor) -> Tensor:
    """An offset, plus moves toward the local maximum, the local minimum and the coded value."""
    return 4 * unit * coefficients[:, 0] + (coefficients[:, 1:] * bases).sum(1)


def export(network: Network, path: Path) -> None:
    """Per layer, little-endian: i16 weights as (output, y, x, input), then i32 biases."""
    blob = b""
    for layer in network.modules():
        if isinstance(layer, nn.Conv2d) and layer.bias is not None:
            weights = (layer.weight.detach() * 2**WEIGHT_BITS).round().clamp(-32767, 32767)
            biases = (layer.bias.detach() * 2 ** (WEIGHT_BITS + ACTIVATION_BITS)).round()
            blob += np.ascontiguousarray(weights.permute(0, 2, 3, 1).numpy(), "<i2").tobytes()
            blob += biases.numpy().astype("<i4").tobytes()
    path.write_bytes(blob)


def load(path: Path) -> Network:
    """The network that `export` wrote."""
    network, blob, at = Network(), path.read_bytes(), 0
    for layer in network.modules():
        if isinstance(layer, nn.Conv2d) and layer.bias is not None:
            weights = np.frombuffer(blob, "<i2", layer.weight.numel(), at)
            biases = np.frombuffer(blob, "<i4", layer.out_channels, at + weights.nbytes)
            at += weights.nbytes + biases.nbytes
            shaped = weights.reshape(layer.out_channels, *layer.kernel_size, layer.in_channels).transpose(0, 3, 1, 2)
            layer.weight.data = Tensor(shaped / 2**WEIGHT_BITS)
            layer.bias.data = Tensor(biases / 2 ** (WEIGHT_BITS + ACTIVATION_BITS))
    return network
