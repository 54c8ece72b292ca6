"""The claims about a result that is not random: it is the model answer's, within a tolerance."""

import hashlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from helpers.checks.run.output import Returned
from helpers.checks.stats.claims import Equals, Holds
from helpers.checks.stats.findings import Claim
from helpers.keys.channels import Channel
from helpers.keys.forms import SPECIAL, TRUTH_VALUES, shown

RIGHT = "the right values"


def equal(
    channels: Sequence[Channel],
    parts: Sequence[Returned],
    expected: Sequence[Sequence[float]],
    tolerance: float | None,
) -> Iterator[Claim]:
    for channel, part, listed in zip(channels, parts, expected):
        if channel.length and not channel.many:
            continue  # the entries tell this better
        seen, wanted = part.values, np.array(listed, dtype=float)
        if len(seen) != len(wanted):
            text = (
                f"your function gives {len(seen)} value{'s' * (len(seen) != 1)} for {channel.what}"
            )
            yield Holds(RIGHT, False, f"{text}; it should give {len(wanted)}.")
        elif (labelled := _labelled(channel, seen, wanted)).any():
            yield _same_labels(channel, seen, wanted, labelled)
            seen, wanted = np.where(labelled, 0, [seen, wanted])
        if tolerance is not None and not channel.length:
            yield Equals(RIGHT, channel.what, seen, wanted, 1e-12, tolerance)
        else:
            relative = 1e-6 if np.any(wanted % 1) or np.any(np.abs(wanted) > 2**53) else 1e-12
            yield Equals(RIGHT, channel.what, seen, wanted, relative, 1e-9 * channel.scale + 1e-13)
    lengths = [(p.values, e) for c, p, e in zip(channels, parts, expected) if c.length]
    yield Holds(RIGHT, all(np.array_equal(*pair) for pair in lengths), "the length is wrong.")


def _labelled(channel: Channel, seen: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    return (
        (np.abs(seen) >= SPECIAL) | (np.abs(wanted) >= SPECIAL) | (channel.labels == TRUTH_VALUES)
    )


def _same_labels(
    channel: Channel, seen: np.ndarray, wanted: np.ndarray, labelled: np.ndarray
) -> Holds:
    wrong = np.flatnonzero(labelled & (seen != wanted))

    def explain() -> str:
        mine, right = (shown(values[wrong[0]], channel.labels) for values in (seen, wanted))
        where = f" at index {wrong[0]}" if len(seen) > 1 else ""
        return f"your function gives {mine} for {channel.what}{where}; it should be {right}."

    return Holds(RIGHT, len(wrong) == 0, explain)


def sealed(parts: Sequence[Returned], tolerance: float, salt: str) -> dict[str, Any]:
    """What recognises these values, within the tolerance, and does not show them.

    The line is cut into cells that are twice the tolerance wide, one of which is centred on the
    value. Only the offset of the cells and a digest of that cell's number are kept.
    """
    values = np.concatenate([part.values for part in parts])
    offsets = np.where(np.abs(values) < SPECIAL, (values - tolerance) % (2 * tolerance), 0)
    seal = {"offsets": offsets.tolist(), "salt": salt}
    return seal | {"digest": _digest(parts, tolerance, seal)}


def _digest(parts: Sequence[Returned], tolerance: float, seal: dict[str, Any]) -> str:
    values = np.concatenate([part.values for part in parts])
    if len(values) != len(seal["offsets"]):
        return ""
    plain = np.abs(values) < SPECIAL
    cells = np.where(plain, np.floor((values * plain - seal["offsets"]) / (2 * tolerance)), values)
    return hashlib.sha256(
        f"{seal['salt']} {[f'{c + 0.0:.0f}' for c in cells]}".encode()
    ).hexdigest()


def matches(
    name: str, parts: Sequence[Returned], seal: dict[str, Any], tolerance: Any, labels: bool
) -> Holds:
    values = np.concatenate([part.values for part in parts])
    seen = (
        f"`{name}` is {values[0]:.10g}, which" if len(values) == 1 and not labels else f"`{name}`"
    )
    within = "" if labels else f" It must be within {tolerance:.3g} of the right value."
    text = f"Your {seen} is not right.{within}"
    return Holds(RIGHT, _digest(parts, tolerance, seal) == seal["digest"], text)
