"""Running the notebooks through papermill."""

import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from unittest.mock import patch

import nbformat
import papermill
from traitlets.config import Config

from .files import replacing
from .tutorial.gallery import CUSTOM, write_index
from .tutorial.parameters import PUBLISHED, check_names, convert, is_custom

# A wheel has the notebooks inside the package, and a checkout has them beside it.
_PACKAGE = Path(__file__).parent
NOTEBOOKS = (
    _PACKAGE / "notebooks" if (_PACKAGE / "notebooks").is_dir() else _PACKAGE.parent / "notebooks"
)
_WIDGET = "application/vnd.jupyter.widget-view+json"


def find_notebooks(names: Sequence[str]) -> list[Path]:
    """Return the notebooks meant by numbers or names, or all of them for none."""
    every, chosen = sorted(NOTEBOOKS.glob("*.ipynb")), set()
    for name in names:
        key = Path(name).name.removesuffix(".ipynb").zfill(2)
        if not (found := [p for p in every if key in (p.stem, *p.stem.split("_", 1))]):
            raise ValueError(
                f"no notebook is {name!r}; there are {', '.join(p.stem for p in every)}"
            )
        chosen.update(found)
    return sorted(chosen) or every


def declared(notebook: Path) -> set[str]:
    """Return the names in a notebook's parameters cell."""
    return set(papermill.inspect_notebook(notebook))


def reproduce(names: Sequence[str], out: Path, parameters: dict[str, Any]) -> None:
    """Run notebooks, and move each one's figures into `out` once it has finished without error."""
    takes = {notebook: declared(notebook) for notebook in find_notebooks(names)}
    if "output_dir" in parameters:
        raise ValueError("give the output folder with --out, not as a parameter")
    valid = sorted(set().union(*takes.values()) & set(PUBLISHED) - {"output_dir"})
    check_names(parameters, valid)
    try:
        parameters = {name: convert(name, value) for name, value in parameters.items()}
    except ValueError as error:
        raise ValueError(f"{error}; valid names: {', '.join(valid)}") from None

    out.mkdir(parents=True, exist_ok=True)
    for number, (notebook, known) in enumerate(takes.items(), 1):
        own = {name: value for name, value in parameters.items() if name in known}
        custom, started = is_custom(own), time.monotonic()
        print(f"[{number}/{len(takes)}] {notebook.stem} ... ", end="", flush=True)
        with tempfile.TemporaryDirectory(prefix=".ehbc-", dir=out) as staging:
            try:
                result = execute(notebook, own | {"output_dir": staging})
            except BaseException:
                print("stopped", flush=True)
                raise
            files = sorted(path for path in Path(staging).rglob("*") if path.is_file())
            for path in files:
                target = out / path.relative_to(staging)
                target.parent.mkdir(exist_ok=True)
                path.replace(target)
        for cell in filter(_is_injected, result.cells):
            cell.id, cell.source = "injected", re.sub(r"output_dir = .*\n", "", cell.source)
        write_notebook(result, out / "executed" / f"{notebook.stem}{CUSTOM * custom}.ipynb")
        index = write_index(out, custom)
        count = sum(path.suffix == ".png" for path in files)
        named = f", named *{CUSTOM}" * (custom and count > 0)
        print(f"{count} figure(s){named}, {time.monotonic() - started:.1f} s", flush=True)
        for cell in result.cells:
            for output in cell.get("outputs", []):
                if output.get("name") == "stderr":
                    print(output.text.rstrip(), file=sys.stderr)
    print(f"See {index}; the notebooks as they ran are in {out / 'executed'}")


def execute(notebook: Path, parameters: dict[str, Any], cwd: Path | None = None) -> Any:
    """Run a notebook in this environment and return it, or raise an error that names the cell."""
    with tempfile.TemporaryDirectory() as folder, _own_kernel(Path(folder)) as kernel:
        progress, failure = Path(folder, "progress.ipynb"), None
        try:
            papermill.execute_notebook(
                notebook, progress, parameters, progress_bar=False, cwd=cwd, **kernel
            )
        except (Exception, KeyboardInterrupt) as error:
            failure = error
        result = nbformat.read(progress, 4) if progress.exists() else None
    code = [cell for cell in result.cells if cell.cell_type == "code"] if result else []
    started = [cell for cell in code if cell.metadata.get("papermill", {}).get("start_time")]
    # papermill takes sys.exit(0) for success, so look at the outputs as well.
    errors = [out for cell in started for out in cell.outputs if out.output_type == "error"]
    if not (failure or errors):
        return result
    where = f"{notebook.stem}, before its first cell"
    if started:
        first_line = started[-1].source.partition("\n")[0][:60]
        number = sum(not _is_injected(cell) for cell in started)  # as in the stored notebook
        where = f"{notebook.stem}, code cell {number} ({first_line})"
    if isinstance(failure, KeyboardInterrupt):
        raise KeyboardInterrupt(f"{where}: interrupted")
    cause = f"{errors[0].ename}: {errors[0].evalue}" if errors else repr(failure)
    raise RuntimeError(f"{where}: {cause}")


def write_notebook(notebook: Any, path: Path) -> None:
    """Save a notebook without timings, paths or widget state."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python", "pygments_lexer": "ipython3"},
    }
    for cell in notebook.cells:
        cell.metadata = {
            k: v for k, v in cell.metadata.items() if k in ("tags", "jupyter", "mystnb") and v
        }
        if cell.cell_type == "code":
            outputs: list[Any] = []
            for output in cell.outputs:
                if outputs and output.get("name", "") == outputs[-1].get("name"):
                    outputs[-1].text += output.text  # where a stream is cut depends on timing
                elif _WIDGET not in output.get("data", {}):
                    outputs.append(output)
            cell.outputs = outputs
    with replacing(path) as scratch:
        nbformat.write(nbformat.from_dict(notebook), scratch)


def _is_injected(cell: Any) -> bool:
    return "injected-parameters" in cell.metadata.get("tags", [])


@contextmanager
def _own_kernel(folder: Path) -> Iterator[dict[str, Any]]:
    """Yield papermill's arguments for this interpreter, without the user's kernels or profile."""
    spec = folder / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    command.append("--log-level=CRITICAL")  # or an interrupt prints the kernel's own traceback
    spec.write_text(json.dumps({"argv": command, "display_name": "Python 3", "language": "python"}))
    # A private socket needs no free port and no encryption, but its path has to be short.
    private = os.name == "posix" and len(str(folder)) < 90
    transport = {"transport": "ipc", "ip": str(folder / "ipc")} if private else {}
    with patch.dict(os.environ, JUPYTER_PATH=str(folder), IPYTHONDIR=str(folder)):
        yield {"kernel_name": "python3", "config": Config(KernelManager=transport)}
