"""Declares the tables from which the depots' environmental impacts are worked out."""

from functools import partial

from hinterland.inputs.columns import Column, Kind, Table, Unit
from hinterland.inputs.tables.shared import keyword, number, site, text

judgment = partial(Column, kind=Kind.RATIO, least=1 / 9, most=9)

IMPACTS = ("transport", "site")
IMPACT = keyword("impact", meaning="The impact to which the criterion belongs", required=True, choices=IMPACTS)
CRITERION = text(
    "criterion",
    meaning="The name of the criterion, such as `noise`",
    details="Letter case does not matter.",
    required=True,
)

CRITERIA = Table(
    "criteria",
    "The criteria on which a depot's environmental impact is judged",
    (
        IMPACT,
        CRITERION,
        number(
            "weight",
            meaning="The criterion's share of its impact, if you set the weights yourself",
            details="The weights of one impact must add up to 1. Leave them all blank to have them worked out from "
            "the table `judgments`.",
            unit=Unit.SHARE,
            most=1,
        ),
    ),
    key=("impact", "criterion"),
    details="There are two impacts: `transport` is caused by moving boxes in and out, and `site` by the depot itself. "
    "Add a column of your own for each rating level, such as `low` and `high`, and fill it with the score that the "
    "level earns on each criterion. A higher score means more harm.",
)

JUDGMENTS = Table(
    "judgments",
    "The experts' comparisons of the criteria, two at a time",
    (
        text("expert", meaning="The name of the expert", required=True),
        IMPACT,
        CRITERION,
        text("versus", meaning="The other criterion in the comparison", required=True),
        judgment(
            "value",
            meaning="The number of times that `criterion` matters more than `versus`, from 1/9 to 9",
            details="For example, 3 means three times as much, 1 means equally, and 1/3 means a third as much.",
        ),
        judgment("lower", meaning="The lowest value that the expert finds plausible"),
        judgment("middle", meaning="The value that the expert finds most plausible"),
        judgment("upper", meaning="The highest value that the expert finds plausible"),
    ),
    key=("expert", "impact", "criterion", "versus"),
    details="The weights of the criteria are worked out from these comparisons. Each row needs either `value`, or a "
    "range in all three of `lower`, `middle` and `upper`.",
)

RATINGS = Table(
    "ratings",
    "The rating of each depot on each criterion",
    (
        site("site", meaning="The id of the depot", required=True),
        IMPACT,
        CRITERION,
        keyword(
            "level",
            meaning="The depot's rating, such as `low`",
            details="It must be one of the rating levels that head the columns of `criteria`.",
            required=True,
        ),
    ),
    key=("site", "impact", "criterion"),
    details="A depot's impact is the weighted sum of the scores that its ratings earn.",
)
