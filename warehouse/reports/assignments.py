"""Finds the site that serves each customer, so that tables, comparisons and the map agree on it."""

from warehouse.reports.run import Run

_PARTNERS = """
    WITH customers AS (SELECT DISTINCT solution_id, id FROM input_sites JOIN solutions USING (run_id)
                       WHERE solution_id IN (SELECT unnest($1)) AND kind = 'customer'),
    ends AS (SELECT solution_id, unnest([origin, destination]) AS id, unnest([destination, origin]) AS site, boxes
             FROM flows WHERE solution_id IN (SELECT unnest($1))),
    totals AS (SELECT solution_id, id, site, round(sum(boxes), 6) AS boxes
               FROM ends SEMI JOIN customers USING (solution_id, id) GROUP BY ALL)
    SELECT t.solution_id, t.id, first(site ORDER BY c.id IS NOT NULL, boxes DESC, site)
    FROM totals AS t LEFT JOIN customers AS c ON (c.solution_id, c.id) = (t.solution_id, t.site) GROUP BY ALL"""


def main_partners(run: Run, plans: list[str]) -> dict[str, dict[str, str]]:
    """Returns, for each plan and each customer, the site with which the customer exchanges most boxes.

    Another customer counts as the partner only if the customer exchanges boxes with no other kind of site.
    """
    partners: dict[str, dict[str, str]] = {plan: {} for plan in plans}
    for plan, customer, site in sorted(run.query(_PARTNERS, plans).rows()):
        partners[plan][customer] = site
    return partners
