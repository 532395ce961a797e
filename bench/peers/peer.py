"""jobs/benchmark.toml in Python, for one thread and without statistics: peer.py numpy|numba PATHS

Prints the mean of I_h on day 100, then the seconds of the simulation alone, without imports or compilation.
"""
import sys
import time

import numpy as np

START = (950000.0, 500000.0, 25000.0, 10.0, 850000.0, 300000.0, 850000.0, 0.0)
STEPS, H, MU_H, MU_V = 1000, 0.1, 0.00004, 0.0714


def advance(x, host_noise, vector_noise):
    s_h, e_h, i_h, r_h, s_v, e_v, i_v, cost = x
    contact = 0.5 * 2.9 / (s_h + e_h + i_h + r_h)
    infection = contact * s_h * i_v * (0.9 * H + 0.18 * H**0.5 * host_noise)
    uptake = contact * s_v * (i_h * (0.8 * H + 0.16 * H**0.5 * vector_noise) + 0.009 * H * r_h)
    return (
        s_h + H * (2.5 + 0.0146 * r_h - MU_H * s_h) - infection,
        e_h + infection - H * (0.08333 + MU_H) * e_h,
        i_h + H * (0.08333 * e_h - (0.103704 + 0.00354 + MU_H) * i_h),
        r_h + H * (0.103704 * i_h - (0.0146 + MU_H) * r_h),
        s_v + H * (500 - MU_V * s_v) - uptake,
        e_v + uptake - H * (0.1 + MU_V) * e_v,
        i_v + H * (0.1 * e_v - (MU_V + 0.01) * i_v),
        cost + H * (10 * (e_h + i_h + i_v) + 66.3),
    )


def with_numpy(paths, batch=4096):
    random, total = np.random.default_rng(1), 0.0
    for first in range(0, paths, batch):
        x = START
        for _ in range(STEPS):
            x = advance(x, *random.standard_normal((2, min(batch, paths - first))))
        total += x[2].sum()
    return total / paths


def compiled_with_numba():
    from numba import njit

    step = njit(advance, fastmath=True)

    @njit(fastmath=True)
    def simulate(paths):
        np.random.seed(1)
        total = 0.0
        for _ in range(paths):
            x = START
            for _ in range(STEPS):
                x = step(x, np.random.standard_normal(), np.random.standard_normal())
            total += x[2]
        return total / paths

    simulate(1)
    return simulate


if __name__ == "__main__":
    run = with_numpy if sys.argv[1] == "numpy" else compiled_with_numba()
    began = time.perf_counter()
    print(run(int(sys.argv[2])), time.perf_counter() - began)
