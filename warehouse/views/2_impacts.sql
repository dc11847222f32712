-- The criteria weights of the study itself.
CREATE OR REPLACE VIEW criteria_weights AS SELECT
    run_id,
    impact,        -- transport or site
    criterion,     -- The criterion's name
    weight,        -- Its weight (share, 0 to 1)
    source         -- given in the input, or worked out from judgments or ratings
FROM stored.criteria_weights WHERE variant = 'base';

-- The impact coefficients of the study itself.
CREATE OR REPLACE VIEW site_impacts AS SELECT
    run_id,
    site,          -- The site's id
    impact,
    value,         -- Impact of a move (transport) or of a storage slot (site), on the scale of the scores
    source
FROM stored.site_impacts WHERE variant = 'base';

-- The criteria weights of every variant.
CREATE OR REPLACE VIEW variant_weights AS SELECT
    run_id,
    variant,
    impact,
    criterion,
    weight
FROM stored.criteria_weights;

-- The impact coefficients of every variant.
CREATE OR REPLACE VIEW variant_site_impacts AS SELECT
    run_id,
    variant,
    site,
    impact,
    value
FROM stored.site_impacts;

-- The weights that each expert's judgments give alone.
CREATE OR REPLACE VIEW expert_weights AS SELECT
    run_id,
    variant,
    impact,
    expert,        -- The expert's name
    criterion,
    weight
FROM stored.expert_weights;

-- How consistent each expert is, and how close to the panel.
CREATE OR REPLACE VIEW experts AS SELECT
    run_id,
    variant,
    impact,
    expert,
    consistency_ratio,  -- Saaty's ratio; above 0.1 is inconsistent
    similarity          -- 1 less the sine of the angle to the panel's weights (0 to 1)
FROM stored.experts;

-- Each panel's consistency and consensus.
CREATE OR REPLACE VIEW panels AS SELECT
    run_id,
    variant,
    impact,
    method,        -- How weights followed from judgments
    consistency_ratio,
    agreement,     -- Experts in strong agreement (share, 0 to 1)
    disagreement,  -- Experts in strong disagreement (share, 0 to 1)
    consensus      -- Whether at least 75% agree and at most 20% disagree
FROM stored.panels;
