"""Make the classifier's weights from simulated lines. Usage: train.py FOLDER

The lines are kept in the folder. Empty it after a change to the simulators or to the evidence.
"""

from __future__ import annotations

import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import torch
from examples import example
from full_wave import KINDS, full_wave_line, recorded_again
from geoinv.geoinv_plugin.core.gpr.hyperbolas._classifier import WEIGHTS, mirrored, network
from instrument import Dice, SimulatedLine
from torch.nn import functional
from untidy import untidy_line

LINES, BATCH = 200, 10
"""In a set, and in one step."""
RAW_SETS, FIRST_SETS, ALL_SETS = 96, 112, 120
"""Sets of raw lines come first, then processed ones, and last the stony ones of the second round."""
FULL_WAVE, STONY = range(240), [seed for seed in range(240, 496) if KINDS[seed % len(KINDS)] == "stones"]
# Cells along and down. Sets take these in turn, and those of the last size are full-wave lines.
SIZES = [(88, 24), (64, 40), (80, 32), (64, 56), (48, 40), (72, 32), (64, 72), (40, 48)]
PLANES = 24, 32, 48, 48


def _full_wave(folder: Path, seed: int) -> SimulatedLine:
    kept = folder / f"line{seed}.pickle"
    if not kept.exists():
        kept.write_bytes(pickle.dumps(full_wave_line(seed)))
    return pickle.loads(kept.read_bytes())


def make_set(folder: Path, number: int) -> Path:
    stony = number >= FIRST_SETS
    kept, cells = folder / f"set{number}.npy", SIZES[-1 if stony else number % len(SIZES)]
    if not kept.exists():
        examples = []
        for line in range(LINES):
            dice = Dice(2, number, line)
            if cells == SIZES[-1]:
                seed = int(dice.random.choice(STONY if stony else FULL_WAVE))
                record = recorded_again(dice, _full_wave(folder, seed))
            else:
                length = cells[0] / 3 * dice.between(0.85, 1.1)
                record = untidy_line(dice, length, cells[1] / 2.5 * dice.between(0.85, 1.05) - 1)
            examples.append(example(dice, record, cells, processed=RAW_SETS <= number < FIRST_SETS))
        np.save(kept, examples)
    return kept


class Classifier(torch.nn.Module):
    def __init__(self, evidence: int) -> None:
        super().__init__()
        shapes = {"bottom": (PLANES[3], PLANES[3], 3), "odds": (3, PLANES[0], 1)}
        for level, (before, planes) in enumerate(zip((evidence, *PLANES), PLANES)):
            shapes[f"into{level}"], shapes[f"down{level}"] = (planes, before, 3), (planes, planes, 3)
            if level:
                shapes[f"from{level - 1}"], shapes[f"up{level - 1}"] = (
                    (before, planes, 1),
                    (before, before, 3),
                )
        self.shapes = shapes
        self.weights = torch.nn.ParameterDict(
            {
                name: torch.randn(out, size**2 * given) / (size * given**0.5)
                for name, (out, given, size) in shapes.items()
            }
        )
        self.biases = torch.nn.ParameterDict(
            {name: torch.full((out,), -4.0 * (name == "odds")) for name, (out, _, _) in shapes.items()}
        )

    def _kernel(self, name: str) -> torch.Tensor:
        out, given, size = self.shapes[name]
        return self.weights[name].view(out, size, size, given)

    def forward(self, planes: torch.Tensor) -> torch.Tensor:
        def convolve(name: str, values: torch.Tensor, stride: int) -> torch.Tensor:
            kernel = self._kernel(name).permute(0, 3, 1, 2)
            return functional.conv2d(values, kernel, self.biases[name], stride, kernel.shape[2] // 2)

        enlarge = partial(functional.interpolate, scale_factor=2)
        return network(planes.permute(0, 3, 1, 2), convolve, torch.relu_, enlarge).permute(0, 2, 3, 1)

    def save(self, path: Path) -> None:
        arrays = {name: self._kernel(name).permute(1, 2, 3, 0) for name in self.shapes}
        arrays.update({f"{name}_bias": bias for name, bias in self.biases.items()})
        np.savez(
            path, **{name: values.detach().numpy().astype(np.float16) for name, values in arrays.items()}
        )


def _batch(sets: list[np.ndarray], random: np.random.Generator) -> list[torch.Tensor]:
    """Some lines of one set, perhaps walked backwards, and with their pulses' phases turned."""
    examples = sets[random.integers(len(sets))][random.integers(LINES, size=BATCH)]
    examples = torch.from_numpy(
        np.ascontiguousarray(mirrored(examples)) if random.random() < 0.5 else examples
    ).float()
    waves = examples.numpy().view(np.complex64)[..., :4]
    waves *= np.exp(2j * np.pi * random.random((BATCH, 1, 1, 1))).astype(np.complex64)
    return [part.contiguous() for part in examples.split([examples.shape[-1] - 4, 3, 1], dim=-1)]


def _evened(step: torch.Tensor) -> torch.Tensor:
    """The matrix with all its singular values near 1, by Newton-Schulz steps (the Muon optimiser)."""
    step = step / (step.norm() + 1e-9)
    for _ in range(5):
        square = step @ step.T
        step = 3.4445 * step + (2.0315 * square @ square - 4.775 * square) @ step
    return step


def fit(classifier: Classifier, sets: list[np.ndarray], steps: int, rate: float, seed: int) -> None:
    random = np.random.default_rng(seed)
    inner = [weights for name, weights in classifier.weights.items() if name != "odds"]
    momenta = [torch.zeros_like(weights) for weights in inner]
    adam, usual = torch.optim.Adam([classifier.weights["odds"], *classifier.biases.values()]), 0.0
    for step in range(steps):
        planes, answers, counts = _batch(sets, random)
        losses = functional.binary_cross_entropy_with_logits(
            classifier(planes), answers, counts, reduction="none"
        )
        loss = (losses * torch.tensor([1.0, 1.0, 0.3])).sum() / BATCH
        classifier.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(classifier.parameters(), 300)
        now = rate * min((step + 1) / 50, 1.0, 1.3 * (1 - step / steps))
        adam.param_groups[0]["lr"] = now / 3
        adam.step()
        with torch.no_grad():
            for weights, momentum in zip(inner, momenta):
                momentum.lerp_(weights.grad, 0.07)
                weights -= now * (_evened(weights.grad.lerp(momentum, 0.93)) + 0.03 * weights)
        usual += loss.item() / 500
        if step % 500 == 499:
            print(f"Step {step + 1}: a loss of {usual:.1f} a line", flush=True)
            usual = 0.0


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir(parents=True, exist_ok=True)
    with ProcessPoolExecutor() as pool:
        list(pool.map(partial(_full_wave, folder), [*FULL_WAVE, *STONY]))
        sets = [np.load(path) for path in pool.map(partial(make_set, folder), range(ALL_SETS))]
    torch.manual_seed(0)
    # The layers are too small to gain from threads.
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    classifier = Classifier(sets[0].shape[-1] - 4)
    fit(classifier, sets[:FIRST_SETS], 12000, 0.012, 0)
    fit(classifier, sets, 4500, 0.005, 1)
    classifier.save(WEIGHTS)
