"""The examples in docs/, for tests to run."""

import re

from tests.worker.service.processes import ROOT


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
