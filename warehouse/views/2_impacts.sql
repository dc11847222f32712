-- Each row is the weight of one criterion in the study itself. For the variants, see variant_weights.
CREATE OR REPLACE VIEW criteria_weights AS SELECT
    run_id,
    impact,     -- This is the kind of impact: transport or site.
    criterion,  -- This is the criterion's name.
    weight,     -- This is the criterion's weight (share, 0 to 1).
    source      -- This is given if the input gave the weight, or judgments if it was worked out from the experts' judgments.
FROM stored.criteria_weights WHERE variant = 'base';

-- Each row is one impact coefficient of a site in the study itself. For the variants, see variant_site_impacts.
CREATE OR REPLACE VIEW site_impacts AS SELECT
    run_id,
    site,   -- This is the site's id.
    impact,
    value,  -- This is the impact of one move (transport) or of one storage slot (site), on the scale of the rating scores.
    source  -- This is given if the input gave the coefficient, or ratings if it was worked out from the site's ratings.
FROM stored.site_impacts WHERE variant = 'base';

-- Each row is the weight of one criterion in one variant, or in the study itself.
CREATE OR REPLACE VIEW variant_weights AS SELECT
    run_id,
    variant,
    impact,
    criterion,
    weight
FROM stored.criteria_weights;

-- Each row is one impact coefficient of a site in one variant, or in the study itself.
CREATE OR REPLACE VIEW variant_site_impacts AS SELECT
    run_id,
    variant,
    site,
    impact,
    value
FROM stored.site_impacts;

-- Each row is the weight that a criterion would have if only one expert's judgments counted.
CREATE OR REPLACE VIEW expert_weights AS SELECT
    run_id,
    variant,
    impact,
    expert,  -- This is the expert's name.
    criterion,
    weight
FROM stored.expert_weights;

-- Each row says how consistent an expert's judgments are, and how close they are to those of the whole panel.
CREATE OR REPLACE VIEW experts AS SELECT
    run_id,
    variant,
    impact,
    expert,
    consistency_ratio,  -- This is Saaty's consistency ratio. Above 0.1, the judgments count as inconsistent.
    similarity          -- This is 1 minus the sine of the angle between the expert's weights and the panel's. At 1, they are the same.
FROM stored.experts;

-- Each row says how consistent the panel of experts on one impact is, and whether its experts agree.
CREATE OR REPLACE VIEW panels AS SELECT
    run_id,
    variant,
    impact,
    method,        -- This method turned the judgments into weights.
    consistency_ratio,
    agreement,     -- This share of the experts agrees strongly with the panel (0 to 1).
    disagreement,  -- This share of the experts disagrees strongly with the panel (0 to 1).
    consensus      -- This is true if at least 75% of the experts agree strongly and at most 20% disagree strongly.
FROM stored.panels;
