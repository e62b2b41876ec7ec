"""Another proxcov binary on our starts. Its scores are kept, as the same run gives the same one."""

import dataclasses
import hashlib
import json
from pathlib import Path

import yaml
from cases import SPEEDS, Case, seconds_for
from measure import Array, Score
from program import EXTENSIONS, ROOT, arguments_of, simulate


def input_files(case: Case) -> list[Path]:
    files = [ROOT / case.target]
    if case.floor_plan:
        plan = ROOT / case.floor_plan
        files += [plan, plan.parent / yaml.safe_load(plan.read_text())["image"]]
    return files


class Baseline:
    def __init__(self, binary: Path, cache: Path) -> None:
        self.binary = binary.resolve()
        self.folder = cache / hashlib.sha256(binary.read_bytes()).hexdigest()[:16]
        self.folder.mkdir(parents=True, exist_ok=True)

    def score(self, case: Case, starts: Array) -> Score:
        # It may gain nothing from a higher top speed, and a second try would double its cost.
        case = dataclasses.replace(case, seconds=max(case.seconds, seconds_for(min(SPEEDS))))
        arguments = arguments_of(case, further_faults={})
        question = [arguments, case.seconds, EXTENSIONS, list(Score.__annotations__)]
        key = hashlib.sha256(json.dumps(question).encode())
        for content in (starts.tobytes(), *map(Path.read_bytes, input_files(case))):
            key.update(content)
        kept = self.folder / f"{key.hexdigest()[:16]}.json"
        if kept.exists():
            return Score(**json.loads(kept.read_text()))
        result, _ = simulate(self.binary, case, arguments, starts)
        # Renamed when whole, so that an interrupted run leaves nothing to trip over.
        draft = kept.with_suffix(".part")
        draft.write_text(json.dumps(dataclasses.asdict(result)))
        draft.replace(kept)
        return result
