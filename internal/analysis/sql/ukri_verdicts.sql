-- The rows of analysis.ukri_verdicts.
SELECT * FROM analysis.judge_ukri_articles() WHERE $1::bigint[] IS NULL OR work_id = ANY ($1)
