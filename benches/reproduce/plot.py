"""Draws the efficiency of each setting beside the paper's, as an SVG image."""

import math
from dataclasses import dataclass

from results import LOTKA_VOLTERRA, Chain, baseline_of, select

PANEL_WIDTH, LEFT, TOP, BOTTOM = 170, 56, 62, 292
TICKS = (0.1, 0.3, 1, 3, 10, 30)
LEAST, MOST = 0.05, 60.0
FONT = 'font-family="sans-serif" font-size="13" text-anchor="middle"'
OURS, PUBLISHED, AUTO = "#0072b2", "#d55e00", "#007a59"


@dataclass
class Panel:
    data: str
    symbol: str
    setting: str
    held: dict[str, object]


PANELS = (
    Panel(LOTKA_VOLTERRA, "scale ξ", "xi", {"c": 0.001, "k": 10}),
    Panel(LOTKA_VOLTERRA, "adaptation rate c", "c", {"xi": 3, "k": 10}),
    Panel(LOTKA_VOLTERRA, "neighbours k", "k", {"xi": 3, "c": 0.001}),
    Panel("D1", "adaptation rate c", "c", {}),
    Panel("D2", "adaptation rate c", "c", {}),
)


def spell(setting: float) -> str:
    return "∞" if math.isinf(setting) else f"{setting:g}"


def height_of(ratio: float) -> float:
    share = math.log(min(max(ratio, LEAST), MOST) / LEAST) / math.log(MOST / LEAST)
    return BOTTOM - share * (BOTTOM - TOP)


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {style}>{words}</text>'


def line(x1: float, y1: float, x2: float, y2: float, colour: str, width: float = 1) -> str:
    path = f"M{x1:.1f} {y1:.1f}L{x2:.1f} {y2:.1f}"
    return f'<path d="{path}" stroke="{colour}" stroke-width="{width}"/>'


def our_mark(x: float, y: float) -> str:
    return f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4" fill="{OURS}"/>'


def published_mark(x: float, y: float) -> str:
    return f'<path d="M{x:.1f} {y - 5:.1f}l5 5-5 5-5-5z" fill="{PUBLISHED}"/>'


def draw_panel(panel: Panel, left: float, chains: list[Chain]) -> list[str]:
    width = PANEL_WIDTH - 16
    baseline = baseline_of(chains, panel.data)
    parts = [line(left, height_of(tick), left + width, height_of(tick), "#ddd") for tick in TICKS]
    parts.append(text(left + width / 2, TOP - 8, panel.data, 'font-weight="bold"'))
    parts.append(text(left + width / 2, BOTTOM + 36, panel.symbol))
    auto = max(select(chains, data=panel.data, method="auto"), key=lambda chain: chain.advised)
    level = height_of(auto.gain(baseline)[0])
    parts.append(line(left, level, left + width, level, AUTO, 2))
    shown = select(chains, data=panel.data, method="paper", lagged=False, **panel.held)
    for index, chain in enumerate(shown):
        x = left + width * (index + 0.5) / len(shown)
        ratio, error = chain.gain(baseline)
        parts.append(line(x - 5, height_of(ratio - error), x - 5, height_of(ratio + error), OURS))
        parts.append(our_mark(x - 5, height_of(ratio)))
        if chain.published:
            parts.append(published_mark(x + 6, height_of(chain.published)))
        parts.append(text(x, BOTTOM + 16, spell(getattr(chain, panel.setting)), 'font-size="11"'))
    return parts


def draw(chains: list[Chain]) -> str:
    width, height = LEFT + PANEL_WIDTH * len(PANELS), BOTTOM + 48
    from_left = 'text-anchor="start"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" {FONT}>',
        '<rect width="100%" height="100%" fill="white"/>',
        text(-(TOP + BOTTOM) / 2, 18, "ESS per second, Metropolis = 1", 'transform="rotate(-90)"'),
        published_mark(LEFT + 5, 18),
        text(LEFT + 16, 22, "published", from_left),
        our_mark(LEFT + 125, 18),
        text(LEFT + 136, 22, "kdmc’s paper method, ± one standard error", from_left),
        line(LEFT + 450, 18, LEFT + 474, 18, AUTO, 2),
        text(LEFT + 482, 22, "kdmc’s auto, with the particles it advises", from_left),
    ]
    parts += [text(LEFT - 6, height_of(tick) + 4, str(tick), 'text-anchor="end"') for tick in TICKS]
    for index, panel in enumerate(PANELS):
        parts += draw_panel(panel, LEFT + index * PANEL_WIDTH, chains)
    return "\n".join([*parts, "</svg>\n"])
