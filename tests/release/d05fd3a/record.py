"""Writes `recorded/d05fd3a/NAME.json` from `record()` of `test_NAME.py`, for each NAME given.

Run it only on the packages of release d05fd3a, never to make a test pass:

    python -m tests.release.d05fd3a.record names ports
"""

import collections
import importlib
import sys
import tempfile
from pathlib import Path
from unittest import mock

from tests.release.d05fd3a import support
from tests.release.record import dump

if __name__ == "__main__":
    for name in sys.argv[1:]:
        # A module reads its recording as it is imported, and there may be none yet.
        with mock.patch.object(support, "recorded", lambda _: collections.defaultdict(dict)):
            module = importlib.import_module(f"tests.release.d05fd3a.test_{name}")
        with tempfile.TemporaryDirectory() as folder:
            text = dump(module.record(Path(folder)))
        (support.RECORDED / f"{name}.json").write_text(text + "\n")
