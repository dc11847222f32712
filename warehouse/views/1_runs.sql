-- Every run, also those that failed.
CREATE OR REPLACE VIEW runs AS SELECT
    run_id,        -- The run's id, which begins with its start
    study,         -- The study's name
    started_at,    -- When it began (UTC)
    finished_at,   -- When it ended (UTC); NULL if it was killed outright
    status,        -- completed; failed if the input was refused or a case has no plan; or interrupted
    trigger,       -- Why it ran: manual, mended, retry, schedule, expert-data, or one of the last two after catch-up:
    input_hash,    -- A hash of the settings and of the tables' content
    version,       -- The release of Hinterland that ran it
    reason,        -- Why it failed
    currency,      -- The label of its money
    settings,      -- Its settings (JSON)
    cases,         -- Cases in the run (count)
    cases_reused   -- Those taken unchanged from an earlier run (count)
FROM stored.runs;

-- The last run of each study that gave a plan.
CREATE OR REPLACE VIEW latest_runs AS SELECT
    study,
    arg_max(run_id, started_at) AS run_id
FROM stored.runs WHERE run_id IN (SELECT run_id FROM stored.solutions WHERE objective IS NOT NULL) GROUP BY study;

-- Errors and warnings about a run's input.
CREATE OR REPLACE VIEW findings AS SELECT
    run_id,
    severity,      -- error or warning
    file,          -- The file, within the study's folder
    sheet,         -- The sheet, in a workbook
    line,          -- The line in the file or the row in the sheet, from 1
    column_name,   -- The column or setting
    finding        -- What is wrong, and what to do
FROM stored.findings;

-- Checks on plausibility, and on drift from the study's previous run.
CREATE OR REPLACE VIEW quality_checks AS SELECT
    run_id,
    check_name,    -- What was checked
    table_name,    -- The table, as the study names it
    outcome,       -- passed, warned, failed (which stopped the run) or skipped (nothing to compare with)
    expected,      -- What is plausible
    observed,      -- What was found
    figure         -- The total whose drift is watched, in the unit that the check names
FROM stored.quality_checks;

-- Each row of the input as text, with every column that it had.
CREATE OR REPLACE VIEW raw_rows AS SELECT
    run_id,
    table_name,
    file,
    sheet,
    line,
    cells          -- Its cells by column (JSON)
FROM stored.raw_tables JOIN stored.raw_rows USING (digest);

-- What was understood from each file, as `hinterland check --explain` prints it.
CREATE OR REPLACE VIEW readings AS SELECT
    run_id,
    position,      -- Its place among the run's readings, from 1
    table_name,
    file,
    sheet,
    topic,         -- format, header, column, decimal mark, dates, names, places, left out or total
    reading        -- What was understood
FROM stored.readings;

-- The query behind each table that came from SQL. The rows of its files are in raw_rows, as the tables raw/NAME.
CREATE OR REPLACE VIEW table_queries AS SELECT
    run_id,
    table_name,
    file,
    query          -- The file's text (SQL)
FROM stored.table_queries;

-- The validated tables of each run. Their rows are in the views that begin with input_.
CREATE OR REPLACE VIEW input_tables AS SELECT
    run_id,
    table_name,
    role,          -- The kind of table: sites, demand and so on
    content_hash,  -- A hash of its values, whatever the format and order of its rows
    row_count      -- Its rows (count)
FROM stored.input_tables;

-- The one-way lanes that each model could use.
CREATE OR REPLACE VIEW lanes AS SELECT
    run_id,
    variant,       -- base for the study itself, or the name of a what-if
    model,         -- depots, dry_ports, repositioning, supply_chain or pricing
    origin,        -- The id of the site where it starts
    destination,   -- The id of the site where it ends
    mode,          -- The mode of transport
    km,            -- The lane's length (km)
    estimated,     -- Whether that length was estimated from coordinates rather than given or routed
    hours,         -- Time under way (hours)
    lead_time,     -- Time under way (periods)
    cost,          -- Cost of moving a laden box (currency)
    empty_cost,    -- Cost of moving an empty box (currency)
    link_cost,     -- Cost of opening the link, where distances gives one (currency)
    capacity,      -- Most that may leave in a period; NULL if unlimited (boxes)
    co2_kg,        -- CO₂ of moving a box (kg)
    carbon_cost,   -- The part of both costs that carbon_price makes, if there is one (currency)
    coalesce(source, CASE WHEN estimated THEN 'estimated' ELSE 'listed' END) AS source  -- listed, routed or estimated
FROM stored.lane_tables JOIN stored.lanes USING (digest);

-- How the lanes of each mode were measured, and how well.
CREATE OR REPLACE VIEW lane_sources AS SELECT
    run_id,
    variant,
    model,
    mode,
    source,
    lanes,         -- One-way lanes from that source (count)
    method,        -- How, in words
    detour,        -- For estimates, the multiple of the great circle (ratio)
    added_km,      -- For fitted estimates, what is added to that (km)
    fitted_pairs,  -- The listed pairs of sites that they were fitted to (count)
    median_error,  -- Their median error on pairs left out of the fit (share)
    p90_error,     -- The error that nine in ten of those pairs are within (share)
    credit         -- Whose data it is, to be shown with any result
FROM stored.lane_sources;

-- Each site whose coordinates were looked up. They are also in input_sites.
CREATE OR REPLACE VIEW places AS SELECT
    run_id,
    table_name,
    site,          -- The site's id
    asked,         -- Its code or town, as written
    found,         -- The name of the place that this was taken as
    country,       -- That place's country (ISO code)
    lat,           -- Latitude (degrees)
    lon,           -- Longitude (degrees)
    source,        -- Where the position is from: GeoNames, UN/LOCODE, searoute or Hinterland
    credit
FROM stored.places;
