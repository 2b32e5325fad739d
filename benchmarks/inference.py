"""The accuracy of `infer` on simulated recordings, at states that no fit used. Times nothing."""

import warnings

import numpy as np

from yocplib import infer, melting_gamma
from yocplib.md import record
from yocplib.measure.camera import photograph

STATES = ((45.0, 0.4), (120.0, 0.9), (50.0, 1.3), (260.0, 1.9), (200.0, 2.4), (650.0, 2.8))
FIELD = "rectangle:0,0,48,36"


def main() -> None:
    warnings.simplefilter("ignore")
    print("Errors from 100 frames; in per cent, but for κ")
    print("    Γ    κ  Γ, κ known  κ free  Γ/Γ_m  Γ, faulty camera")
    held = []
    for gamma, kappa in STATES:
        frames, _ = record(gamma=gamma, kappa=kappa, frames=200, seed=7)
        clean, faulty = (
            photograph(frames[:100], FIELD, **faults)
            for faults in ({}, {"noise": 0.02, "missing": 0.01})
        )
        known, free, spoilt = infer(clean, kappa), infer(clean), infer(faulty, kappa)
        ratios = (
            known.gamma / gamma,
            free.melting_fraction * melting_gamma(kappa) / gamma,
            spoilt.gamma / gamma,
        )
        a, b, c = 100 * (np.array(ratios) - 1)
        print(f"{gamma:5g} {kappa:4g} {a:11.1f} {free.kappa - kappa:7.2f} {b:6.1f} {c:17.1f}")
        for part in np.split(frames, 25):
            known, free = (infer(photograph(part, FIELD), k) for k in (kappa, None))
            errors = (
                (known.gamma - gamma) / known.gamma_err,
                (free.gamma - gamma) / free.gamma_err,
                (free.kappa - kappa) / free.kappa_err,
            )
            held.append(np.abs(errors) < 1.96)
    known, free, screening = np.mean(held, axis=0)
    print(f"Of {len(held)} recordings of 8 frames, ±1.96 errors hold the truth for")
    print(f"Γ with κ known: {known:.1%}; Γ with κ free: {free:.1%}; κ: {screening:.1%}")


if __name__ == "__main__":
    main()
