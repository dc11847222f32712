"""Builds python-api.md from the public names of `hinterland` and from the flows.

Signatures are read from the source, because each version of Python prints a type in its own way.
"""

import ast
import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import hinterland
from docs.generator.markdown import WIDTH, bullets, document, paragraph, prose

ROOT = Path(__file__).resolve().parents[2]
FLOW_PARAMETERS = {
    "study": "is the path of the study's folder.",
    "warehouse": "is the path of the warehouse, as `--warehouse` gives it.",
    "overrides": 'is a list of changes to the settings, each written as for `--set`, such as `"depots.max_open=6"`.',
    "trigger": "says why the run was started, and is stored in the view `runs`. Any value but `manual` marks the run "
    "as unattended, so that it tries again to publish if the warehouse is busy.",
    "fresh": "makes the run solve every case again, as `--fresh` does.",
    "report": "says whether the run writes its HTML report.",
    "workers": "is the number of cases to solve at once, as `--workers` gives it.",
    "dask": "is the address of a Dask scheduler that solves the cases, as `--dask` gives it.",
}
"""The page explains each parameter of a flow with these words, which follow the parameter's name."""


def page() -> str:
    return document("Python API", [*_library(), *_flows()])


def _library() -> Iterator[str]:
    yield paragraph(
        "This page lists the names that `import hinterland` gives you, and then the Prefect flows.",
        "[Use a notebook](../how-to/use-a-notebook.md) shows the library at work.",
    )
    yield "## The library"
    yield paragraph(
        "The library solves a study in your own Python process. It starts no server and writes nothing to the",
        "warehouse. Below, a `Study` is a study that has been read and checked, and `Frames` is a dictionary of Polars",
        "data frames by name. `hinterland.__version__` holds the number of the installed release.",
    )
    for name in sorted(hinterland.__all__, key=lambda name: (name[0].isupper(), name)):
        [definition] = ast.parse(inspect.getsource(getattr(hinterland, name))).body
        assert isinstance(definition, ast.FunctionDef | ast.ClassDef)
        yield from _definition("hinterland", definition)


def _flows() -> Iterator[str]:
    yield "## Flows"
    yield paragraph(
        "A flow is a function that Prefect runs and keeps track of. The commands `run` and `serve` start the flow for",
        "you. You need its parameters only if you start it from your own program or from your own Prefect server.",
        "It returns an `Outcome`, whose `run_id` names the run and whose `report` is the path of the run's report.",
        "The options that are named below are those of the command [`run`](commands.md#run).",
    )
    for path in sorted((ROOT / "flows").rglob("*.py")):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.FunctionDef) and "flow" in (
                ast.unparse(each).partition("(")[0] for each in node.decorator_list
            ):
                yield from _definition(".".join(path.relative_to(ROOT).with_suffix("").parts), node)
                yield bullets(f"**`{each.arg}`** {FLOW_PARAMETERS[each.arg]}" for each in node.args.args)


def _definition(module: str, node: ast.FunctionDef | ast.ClassDef) -> Iterator[str]:
    yield f"### `{module}.{node.name}`"
    yield f"```python\n{_signature(node)}\n```"
    yield from prose(ast.get_docstring(node))


def _signature(node: ast.FunctionDef | ast.ClassDef) -> str:
    if isinstance(node, ast.ClassDef):
        return f"class {node.name}({', '.join(map(ast.unparse, node.bases))}): ..."
    parameters = ast.unparse(node.args).replace("=", " = ").replace("'", '"')
    ending = f") -> {ast.unparse(node.returns)}: ..." if node.returns else "): ..."
    if len(line := f"def {node.name}({parameters}{ending}") <= WIDTH:
        return line
    one_to_a_line = re.sub(r", (?=\*|\w+: )", ",\n    ", parameters)
    return f"def {node.name}(\n    {one_to_a_line},\n{ending}"
