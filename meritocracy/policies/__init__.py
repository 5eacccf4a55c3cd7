"""Ways of choosing a set, by chance or for certain."""

from meritocracy.policies.base import Policy
from meritocracy.policies.egalitarian import Egalitarian
from meritocracy.policies.explicit import Explicit
from meritocracy.policies.independent import (
    Deterministic,
    DeterministicThreshold,
    LogisticThreshold,
    SeparableLinear,
    Softmax,
    Uniform,
)

__all__ = [
    "Deterministic",
    "DeterministicThreshold",
    "Egalitarian",
    "Explicit",
    "LogisticThreshold",
    "Policy",
    "SeparableLinear",
    "Softmax",
    "Uniform",
]
