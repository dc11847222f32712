-- Each row is one run of a study. Runs that failed or were interrupted are here too.
CREATE OR REPLACE VIEW runs AS SELECT
    run_id,       -- This is the run's id, which begins with the date and time at which the run started.
    study,        -- This is the study's name.
    started_at,   -- The run began at this time (UTC).
    finished_at,  -- The run ended at this time (UTC). It is NULL if the run was killed outright.
    status,       -- This is completed, failed or interrupted. A run fails if its input is refused or a case has no plan.
    trigger,      -- This says why the run started: manual, mended, retry, schedule, expert-data, catch-up: schedule or catch-up: expert-data.
    input_hash,   -- This is a hash of the settings and the tables' content. Runs with the same input have the same hash.
    version,      -- This release of Hinterland made the run.
    reason,       -- This says why the run failed or was interrupted.
    currency,     -- The run's amounts of money are labelled with this currency.
    settings,     -- These are the run's settings (JSON).
    cases,        -- The run had this many cases.
    cases_reused  -- This many of the cases were taken unchanged from an earlier run.
FROM stored.runs;

-- Each row names a study's latest run that gave a plan.
CREATE OR REPLACE VIEW latest_runs AS SELECT
    study,
    arg_max(run_id, started_at) AS run_id
FROM stored.runs WHERE run_id IN (SELECT run_id FROM stored.solutions WHERE objective IS NOT NULL) GROUP BY study;

-- Each row is an error or a warning about a run's input.
CREATE OR REPLACE VIEW findings AS SELECT
    run_id,
    severity,     -- This is error or warning.
    file,         -- This is the file's path within the study's folder.
    sheet,        -- This is the sheet's name, if the file is a workbook.
    line,         -- This is the line in the file, or the row in the sheet, counted from 1.
    column_name,  -- The finding is about this column or setting.
    finding       -- This says what is wrong, and what to do.
FROM stored.findings;

-- Each row is a check that the input is plausible, or that it has not drifted far from the study's previous run.
CREATE OR REPLACE VIEW quality_checks AS SELECT
    run_id,
    check_name,  -- This says what was checked.
    table_name,  -- This is the study's name for the input table.
    outcome,     -- This is passed, warned, failed (which stopped the run) or skipped (there was nothing to compare with).
    expected,    -- This says what counts as plausible.
    observed,    -- This says what the check found.
    figure       -- The next run compares its own total with this one. It is in the unit that the check names.
FROM stored.quality_checks;

-- Each row is one row of an input file, as text, with every column that the file had.
CREATE OR REPLACE VIEW raw_rows AS SELECT
    run_id,
    table_name,
    file,
    sheet,
    line,
    cells  -- These are the row's cells, by column (JSON).
FROM stored.raw_tables JOIN stored.raw_rows USING (digest);

-- Each row is a note on how an input file was understood, as `hinterland check --explain` prints it.
CREATE OR REPLACE VIEW readings AS SELECT
    run_id,
    position,  -- This is the note's place among the run's notes, counted from 1.
    table_name,
    file,
    sheet,
    topic,     -- The note is about one of these: format, header, column, unit, decimal mark, dates, names, places, left out or total. The topic overview is about the whole study, and has no table_name.
    reading    -- This says what was understood.
FROM stored.readings;

-- Each row holds the SQL query that built an input table. The rows that it read are in raw_rows, as the tables raw/NAME.
CREATE OR REPLACE VIEW table_queries AS SELECT
    run_id,
    table_name,
    file,
    query  -- This is the text of the query (SQL).
FROM stored.table_queries;

-- Each row is one input table of a run, after validation. The table's rows are in a view whose name begins with input_.
CREATE OR REPLACE VIEW input_tables AS SELECT
    run_id,
    table_name,
    role,          -- This is the kind of table, such as sites or demand.
    content_hash,  -- This is a hash of the table's values. The file's format and the order of the rows do not affect it.
    row_count      -- The table has this many rows.
FROM stored.input_tables;

-- Each row is a lane that a model could use, in one direction.
CREATE OR REPLACE VIEW lanes AS SELECT
    run_id,
    variant,      -- This is the name of the variant (the what-if), or base for the study itself.
    model,        -- This is depots, dry_ports, repositioning, supply_chain or pricing.
    origin,       -- This is the id of the site that the boxes leave.
    destination,  -- This is the id of the site that the boxes go to.
    mode,         -- This is the mode of transport.
    km,           -- This is the distance from the origin to the destination (km).
    estimated,    -- This is true if the distance was estimated from coordinates, and not listed or routed.
    hours,        -- A box is under way for this many hours.
    lead_time,    -- A box is under way for this many periods.
    cost,         -- Moving one laden box costs this much (currency).
    empty_cost,   -- Moving one empty box costs this much (currency).
    link_cost,    -- Opening the link costs this much, if the table distances gives such a cost (currency).
    capacity,     -- At most this many boxes may leave in one period. It is NULL if there is no limit.
    co2_kg,       -- Moving one box emits this much CO₂ (kg).
    carbon_cost,  -- This part of cost and of empty_cost comes from the setting carbon_price, if that is set (currency).
    coalesce(source, CASE WHEN estimated THEN 'estimated' ELSE 'listed' END) AS source  -- This says where the distance came from: listed, routed or estimated.
FROM stored.lane_tables JOIN stored.lanes USING (digest);

-- Each row says how some lanes of one mode were measured, and how accurate that is.
CREATE OR REPLACE VIEW lane_sources AS SELECT
    run_id,
    variant,
    model,
    mode,
    source,
    lanes,         -- This many lanes came from this source. Each direction counts as a lane.
    method,        -- This says in words how the lanes were measured.
    detour,        -- An estimated distance is the great-circle distance times this ratio.
    added_km,      -- If the estimate was fitted to listed distances, it also adds this distance (km).
    fitted_pairs,  -- The estimate was fitted to the listed distances of this many pairs of sites.
    median_error,  -- This is the estimate's median error on pairs that were left out of the fit (share).
    p90_error,     -- For nine in ten of the pairs that were left out of the fit, the error is at most this (share).
    credit         -- This says whose data was used. Show it with any result.
FROM stored.lane_sources;

-- Each row is a site whose coordinates were looked up. The coordinates are also in input_sites.
CREATE OR REPLACE VIEW places AS SELECT
    run_id,
    table_name,
    site,     -- This is the site's id.
    asked,    -- This is the code or town that the input gave for the site.
    found,    -- This is the name of the place that was found.
    country,  -- The place is in this country (ISO code).
    lat,      -- This is the place's latitude (degrees).
    lon,      -- This is the place's longitude (degrees).
    source,   -- The position came from GeoNames, UN/LOCODE, searoute or Hinterland.
    credit
FROM stored.places;
