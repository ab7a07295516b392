"""A helical spring by the textbook formulas. The materials' figures are round ones, not for real designs.

Reads a design as JSON on standard input, and prints its outputs as JSON.
"""

import json
import math
import sys

# The shear modulus and the shear stress allowed in MPa, and the density in g/mm³.
MATERIALS = {
    "music wire": (81_000, 800, 7.85e-3),
    "stainless": (69_000, 550, 7.9e-3),
    "titanium": (41_000, 500, 4.8e-3),
}


def simulate(design: dict) -> dict:
    wire, diameter, coils, load = (design[name] for name in ("wire", "diameter", "coils", "load"))
    modulus, allowed_stress, density = MATERIALS[design["material"]]
    index = diameter / wire
    curvature = (4 * index - 1) / (4 * index - 4) + 0.615 / index  # Wahl's factor
    rate = modulus * wire**4 / (8 * diameter**3 * coils)
    coil_mass = density * math.pi**2 * wire**2 * diameter / 4
    return {
        "mass": (coils + 2) * coil_mass,  # with a closed coil at each end
        "travel": load / rate,
        "stress_share": curvature * 8 * load * diameter / (math.pi * wire**3) / allowed_stress,
        "surge": 0.5 * math.sqrt(1e6 * rate / (coils * coil_mass)),
        "rate": rate,  # N/mm. The problem file does not name it, so it is only kept in the log.
    }


if __name__ == "__main__":
    print(json.dumps(simulate(json.load(sys.stdin))))
