"""Run the notebooks named, or all of them, and store their outputs in place."""

import sys
import tempfile
from pathlib import Path

from ehbc.reproduce import execute, find_notebooks, write_notebook

for notebook in find_notebooks(sys.argv[1:]):
    print(notebook.name, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        try:
            write_notebook(execute(notebook, {}, cwd=Path(folder)), notebook)
        except RuntimeError as error:
            sys.exit(str(error))
