import json
import runpy
import sys
from pathlib import Path

TOOL = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "side_by_side.py"))
Job, next_job = TOOL["Job"], TOOL["next_job"]


def test_the_longest_goes_first_and_spare_cores_are_shared_out():
    short, middle, long = Job("a", 8), Job("b", 16), Job("c", 64)
    assert next_job([short, long, middle], [], 2) == (long, 1)
    assert next_job([short, middle], [long], 2) == (middle, 1)
    assert next_job([short], [long, middle], 2) is None
    assert next_job([short], [], 2) == (short, 2)
    assert next_job([short], [long], 8) == (short, 4)


def test_a_failure_is_shown_and_the_rest_still_run(tmp_path, capsys):
    paths = [tmp_path / f"{name}.ipynb" for name in ("bad", "good", "last")]
    for path in paths:
        path.write_text(json.dumps({"cells": [], "metadata": {}}))
    code = "import sys; open(sys.argv[1], 'w'); sys.exit(sys.argv[2] == 'bad' and 'the reason')"
    failed = TOOL["run_all"](paths, lambda p: [sys.executable, "-c", code, f"{p}.ran", p.stem], 2)
    assert failed == paths[:1] and len(list(tmp_path.glob("*.ran"))) == 3
    assert "the reason" in capsys.readouterr().out
