-- Each service leaves once a week. A call's `day` counts from the Monday of the week in which its voyage begins.
-- The voyages that began in the five weeks before the plan are still at sea.
WITH weeks AS (SELECT DATE '2027-01-04' + 7 * CAST(week AS INTEGER) AS monday FROM range(-5, 8) AS numbers(week))
SELECT service || '-' || strftime(monday, '%m%d') AS voyage,
       call,
       port AS site,
       monday + CAST(day AS INTEGER) AS period,
       free_teu AS capacity,
       cost_per_teu AS cost,
       km,
       mode
FROM rotations JOIN services USING (service) CROSS JOIN weeks
ORDER BY voyage, call
