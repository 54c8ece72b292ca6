"""A result as HTML. Its text takes the colour of the page, to suit light and dark themes."""

import base64
import io
import re
import textwrap
from html import escape
from typing import Any

import numpy as np

from helpers import palette
from helpers.checks.report.verdict import Verdict
from helpers.checks.stats.findings import Picture


def html(result: Verdict, mark: str, neutral: bool = False) -> str:
    waiting = neutral or result.verdict == "not answered yet"
    colour = palette.GREEN if result.passed else palette.GREY if waiting else palette.RED
    colour = palette.ORANGE if result.unfinished else colour
    body = [
        f'<span style="float:right;margin-left:1em;opacity:.8">{escape(mark)}</span>',
        f"<strong>{escape(result.name)}: {escape(result.verdict)}.</strong>",
        *(_block(as_html(sentence)) for sentence in result.seen),
        *(_block(f"<strong>Likely cause.</strong> {as_html(text)}") for text in result.advice),
        *(_block(f"<strong>Note.</strong> {as_html(text)}") for text in result.notes),
    ]
    if result.example:
        body.append(_example(result.example))
    if result.criteria:
        body.append(_criteria(result))
    if result.picture is not None:
        body.append(_image(result.picture))
    if result.printed:
        printed = f"<pre>{escape(result.printed)}</pre>"
        body.append(
            f"<details><summary>What your function printed first</summary>{printed}</details>"
        )
    if result.has_hints and not result.passed and not result.unfinished:
        call = escape(result.nudge or f'hint("{result.name}", 1)')
        body.append(
            _block(f'<span style="opacity:.8">For a nudge, run <code>{call}</code>.</span>')
        )
    style = (
        f"border-left:5px solid {colour};background:{colour}18;border-radius:4px;"
        "padding:.6em 1em;margin:.3em 0;max-width:48em;line-height:1.45;text-align:left"
    )
    classes = "simcourse-card tex2jax_ignore mathjax_ignore"
    return f'<div class="{classes}" style="{style}">{"".join(body)}</div>'


def _block(content: str) -> str:
    return f'<div style="margin-top:.45em">{content}</div>'


def as_html(sentence: str) -> str:
    """Text as it stands, but for code between backticks and line breaks."""
    return re.sub(r"`([^`]+)`", r"<code>\1</code>", escape(sentence)).replace("\n", "<br>")


def _example(code: str) -> str:
    style = (
        "margin:.2em 0 0;padding:.35em .5em;background:#8882;border-radius:4px;font-size:.9em;"
        "white-space:pre-wrap;overflow-wrap:anywhere;max-height:6.5em;overflow-y:auto;user-select:all"
    )
    return _block(f'To see it, run this in a new cell:<pre style="{style}">{escape(code)}</pre>')


def _criteria(result: Verdict) -> str:
    items = " ".join(
        f'<span style="margin-right:1.2em;display:inline-block">{"✓" if met else "✗"} '
        f"{escape(name)}</span>"
        for name, met in result.criteria.items()
    )
    if result.score == 0 and any(result.criteria.values()):
        items += '<span style="opacity:.8">(the ticks count once a main criterion is met)</span>'
    return _block(items)


def _image(picture: Picture) -> str:
    data = base64.b64encode(png(picture)).decode()
    alt = escape(f"Yours against expected: {picture.ylabel} by {picture.xlabel}")
    style = "max-width:100%;width:520px;border-radius:4px"
    return _block(f'<img src="data:image/png;base64,{data}" alt="{alt}" style="{style}">')


def png(picture: Picture) -> bytes:
    """Draw without pyplot, so that nothing appears in the notebook but the card."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.6, 2.7), dpi=120, facecolor="white")
    figure.subplots_adjust(left=0.13, right=0.97, bottom=0.18, top=0.89, wspace=0.08)
    with np.errstate(all="ignore"):
        {"points": _scatter, "intervals": _intervals}.get(picture.style, _outline)(figure, picture)
        title = textwrap.shorten(picture.title, 80, placeholder=" ...")
        figure.suptitle(title, fontsize=8.5, y=0.99, parse_math=False)
        figure.supxlabel(textwrap.shorten(picture.xlabel, 90), fontsize=9, y=0.01, parse_math=False)
        figure.supylabel(textwrap.shorten(picture.ylabel.replace("`", ""), 42), fontsize=9, x=0.01)
        for ax in figure.axes:
            ax.tick_params(labelsize=8)
            ax.spines[["top", "right"]].set_visible(False)
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()


def _outline(figure: Any, picture: Picture) -> None:
    ax = figure.subplots()
    # Matplotlib cannot lay out an axis that reaches the largest floats.
    x, y, wanted_x, wanted_y = (
        np.clip(values, -1e100, 1e100) for values in (*picture.observed, *picture.expected)
    )
    if picture.style == "histogram":
        ax.stairs(y, x, fill=True, color=palette.SKY, label="yours")
        ax.stairs(wanted_y, wanted_x, color=palette.BLACK, baseline=None, label="expected")
    elif picture.style == "curve":
        ax.step(x, y, where="post", color=palette.SKY, linewidth=2.5, label="yours")
        ax.plot(wanted_x, wanted_y, "o", color=palette.BLACK, markersize=3.5, label="expected")
    else:
        steps = np.diff(np.unique(np.concatenate([x, wanted_x]).round(8)))
        width = 0.8 * max(steps.min(), steps.sum() / 100) if len(steps) else 0.8
        ax.bar(x, y, width, color=palette.SKY, label="yours")
        ax.plot(wanted_x, wanted_y, "o", color=palette.BLACK, markersize=4, label="expected")
        if np.all(x % 1 == 0):
            ax.locator_params(axis="x", integer=True)
        if picture.ticks:
            ax.set_xticks(x, picture.ticks, parse_math=False)
            figure.subplots_adjust(bottom=0.18 + 0.06 * picture.ticks[0].count("\n"))
    ax.margins(y=0.2)
    corner = "upper left" if picture.style == "curve" else "upper right"
    ax.legend(fontsize=8, frameon=False, ncols=2, loc=corner)


def _intervals(figure: Any, picture: Picture) -> None:
    ax = figure.subplots()
    low, high = np.clip(picture.observed, -1e100, 1e100)
    ax.vlines(np.arange(1, len(low) + 1), low, high, palette.SKY, linewidth=3, label="yours")
    ax.axhline(picture.expected[0][0], color=palette.BLACK, linewidth=1, label="true value")
    ax.margins(y=0.25)
    ax.legend(fontsize=8, frameon=False, ncols=2, loc="upper right")


def _scatter(figure: Any, picture: Picture) -> None:
    panels = figure.subplots(1, 2, sharex=True, sharey=True)
    series = (
        ("yours", picture.observed, palette.BLUE),
        ("expected", picture.expected, palette.GREY),
    )
    for ax, (label, (x, y), colour) in zip(panels, series):
        ax.plot(x, y, ".", color=colour, markersize=2)
        ax.set_title(label, fontsize=8, pad=1)
