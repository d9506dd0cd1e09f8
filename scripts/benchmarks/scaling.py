"""Two ranks and small blocks as measured, and many ranks as a model."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from harness.page import table

from .timer import CONFIGURATION_3, VORTEX, Timer

# What the model assumes of the grid and the network.
CELLS = 2048
LATENCY = 2e-6
BYTES_PER_SECOND = 12.5e9 / 64
HALO = 5


def measured(timer: Timer) -> str:
    rows = []
    for name, case in [("Configuration 3", CONFIGURATION_3), ("Vortex", VORTEX)]:
        one, two = (timer.cost(case, [400, 400], {}, 4e6, ranks) for ranks in (1, 2))
        with ThreadPoolExecutor() as pool:
            halves = [pool.submit(timer.cost, case, [400, 200], {}, 2e6) for _ in range(2)]
        apart = max(half.result() for half in halves)
        small, large = (
            timer.cost(case, [cells] * 2, {"time.max_steps": 300 if cells == 64 else 10}) for cells in (64, 512)
        )
        rows.append([name, f"{one / (2 * two):.0%}", f"{one / apart:.0%}", f"{small / large:.2f}"])
    return table(
        ["Order 9", "Two ranks at 400x400", "Two independent halves", "64x64 over 512x512, for each cell"], rows
    )


def model(timer: Timer) -> str:
    rough = timer.run(CONFIGURATION_3, [256, 256], {"scheme": {"order": 5, "flux": "lf"}})["order"] == 3
    # No stencil is smooth under a threshold of nearly zero and with noise in the pressure.
    forced = {"scheme.sigma_threshold": 1e-300, "initial.p": "1 + 1e-6 * sin(1e3 * x * y)"}
    smooth, all_rough = (timer.cost(VORTEX, [256] * 2, settings, 1.5e6) for settings in ({}, forced))
    # Beside a shock, vectors are about half full.
    extra = 2 * (all_rough - smooth)
    alone = CELLS**2 * (smooth + extra * rough.mean() * len(rough) / CELLS) * 1e-9
    rows = []
    for ranks in (64, 256, 1024, 4096):
        side = CELLS // math.isqrt(ranks)
        # Two ranks side by side pay for packing and for the split sweep. Their flow is uniform.
        uniform = {"constants.strength": 0, "parallel.blocks": [2, 1]}
        cost = 2 * timer.cost(VORTEX, [2 * side, side], uniform, 2e6, ranks=2)
        windows = np.lib.stride_tricks.sliding_window_view(rough, (side, side))[::8, ::8]
        compute, imbalance = side**2 * cost * 1e-9, side**2 * extra * windows.mean(axis=(2, 3)).max() * 1e-9
        halo_bytes = 8 * 8 * ((side + 2 * HALO) ** 2 - side**2)
        network = 2 * (8 * LATENCY + halo_bytes / BYTES_PER_SECOND + 2 * math.log2(ranks) * LATENCY)
        times = [f"{1e3 * seconds:.2f}" for seconds in (compute, imbalance, network)]
        efficiency = alone / ranks / (compute + imbalance + network)
        rows.append([ranks, f"{side}x{side}", f"{halo_bytes / 1e3:.0f}", *times, f"{efficiency:.0%}"])
    header = ["Ranks", "Block", "kB sent in a stage", "Compute, ms", "Shocks, ms", "Network, ms", "Modelled efficiency"]
    return table(header, rows)
