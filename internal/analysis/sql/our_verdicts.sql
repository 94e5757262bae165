-- The rows of analysis.our_verdicts.
SELECT v.* FROM analysis.our_dois o, analysis.judge_paper(o.work_id) v WHERE $1::bigint[] IS NULL OR o.work_id = ANY ($1)
