"""This module writes the experts' form as one HTML file that contains its own styles and scripts."""

from dataclasses import asdict
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from hinterland.errors import StudyError
from hinterland.expert_form.questions import Questionnaire
from hinterland.impacts.ahp import RANDOM_INDEX
from hinterland.impacts.panel import ACCEPTABLE_RATIO
from hinterland.inputs.checks.expert_answers import COLUMNS
from hinterland.paths import writing

_HERE = Path(__file__).parent
_SCRIPTS = ("weights.js", "answers.js", "form.js")
_HEADINGS = {
    "transport": ("The impact of transport", "Think of the traffic that carries containers to and from a depot."),
    "site": ("The impact of the site", "Think of the depot itself, and of what it does to its surroundings."),
}
_STRENGTHS = {2: "slightly", 3: "moderately", 4: "", 5: "much", 6: "", 7: "very much", 8: "", 9: "extremely"}


def write_form(asked: Questionnaire, path: Path) -> None:
    """Writes the form for a questionnaire to `path`. It refuses to overwrite a file that does not end in .html or
    .htm.
    """
    if path.is_file() and path.suffix.lower() not in (".html", ".htm"):
        raise StudyError(f"--output {path} already exists, and is not a web page. Name a file that ends in .html.")
    environment = Environment(
        loader=FileSystemLoader(_HERE), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.get_template("form.html").render(
        asked=asked,
        headings=_HEADINGS,
        strengths=_STRENGTHS,
        setup={
            "study": asked.study,
            "parts": [asdict(part) for part in asked.parts],
            "method": asked.method,
            "acceptable": ACCEPTABLE_RATIO,
            "limit": asked.most_inconsistent,
            "randomIndex": list(RANDOM_INDEX.values()),
            "columns": COLUMNS,
        },
        script="\n".join((_HERE / name).read_text("utf-8") for name in _SCRIPTS),
        style=(_HERE / "form.css").read_text("utf-8"),
    )
    with writing(path):
        path.write_text(page, "utf-8")
