"""The benchmark's Markdown table."""

import statistics
from dataclasses import dataclass

from measure import Score

COLUMNS = ["Top speed", "Fleet", "At rest", "Pace", "Detour", "Halts", "Least separation"]
BASELINE_COLUMNS = [
    "Baseline at rest",
    "Baseline pace",
    "Baseline detour",
    "Baseline halts",
    "Objective over baseline",
]


@dataclass(frozen=True)
class Result:
    score: Score
    baseline: Score | None = None


def line(cells: list[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def heading(has_baseline: bool) -> str:
    columns = COLUMNS + BASELINE_COLUMNS * has_baseline
    return line(columns) + "\n" + "|---" * len(columns) + "|"


def median_and_worst(values: list[float], digits: int) -> str:
    return f"{statistics.median(values):.{digits}f} ({max(values):.{digits}f})"


def summary(scores: list[Score]) -> list[str]:
    return [
        f"{sum(score.is_at_rest for score in scores)} of {len(scores)}",
        median_and_worst([score.pace for score in scores], 2),
        median_and_worst([score.detour for score in scores], 2),
        f"{statistics.mean(score.halts for score in scores):.1f}",
    ]


def row(speed: float, fleet: str, results: list[Result], has_baseline: bool) -> str:
    scores = [result.score for result in results]
    least = min(score.separation for score in scores)
    cells = [f"{speed:g} m/s", fleet, *summary(scores), f"{least:.3f} m"]
    pairs = [(result.score, result.baseline) for result in results if result.baseline]
    if pairs:
        cells += summary([theirs for _, theirs in pairs])
        cells.append(median_and_worst([a.objective / b.objective for a, b in pairs], 3))
    elif has_baseline:
        cells += [""] * len(BASELINE_COLUMNS)
    return line(cells)
