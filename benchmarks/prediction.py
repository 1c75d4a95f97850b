"""Cross-validate the models of `predict` on three defect sets, beside lines of code alone.

Four repeats of five folds make the twenty 80/20 splits of Omri's section 6.1.2.

Run: python benchmarks/prediction.py DATA_FOLDER
"""

import sys
import time
from pathlib import Path

import numpy as np

from failbound.api.predict import predict_defects
from failbound.prediction.models import MODELS

DATA_SETS = ("eclipse_jdt_core", "equinox", "mylyn")
REPEATS = 4


def row(label, cells):
    print(f"| {label} | {' | '.join(cells)} |")


def scores(result, model):
    score = next(each for each in result.models if each.name == model)
    return f"{score.rank_correlation:.3f} ({score.rmse:.2f})"


def coverage(components):
    return f"{np.mean([each.lower <= each.observed <= each.upper for each in components]):.1%}"


def main(folder):
    results, seconds = [], []
    for name in DATA_SETS:
        start = time.process_time()
        results.append(predict_defects(folder / f"{name}.csv", repeats=REPEATS))
        seconds.append((time.process_time() - start) / REPEATS)
    row("Rank correlation (RMSE)", DATA_SETS)
    print("|---" * 4 + "|")
    for model in MODELS:
        row(f"`{model}`", [scores(result, model) for result in results])
    row("Chosen", [f"`{result.best}`" for result in results])
    gains = [result.gain for result in results]
    row(
        "Its gain on lines of code",
        [f"{g.estimate:.2f} ({g.lower:.2f} to {g.upper:.2f})" if g else "none" for g in gains],
    )
    row("95% intervals held", [coverage(result.components) for result in results])
    row(
        "The same, in the riskiest tenth",
        [coverage(result.components[: result.known // 10]) for result in results],
    )
    row("CPU seconds a repeat", [f"{each:.1f}" for each in seconds])


if __name__ == "__main__":
    main(Path(sys.argv[1]) / "defects")
