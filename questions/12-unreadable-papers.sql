-- Which funded papers can our readers, or the public, not open?
--
-- It lists papers that GetFTR says are not free to all, with its answer for each organisation asked about, on that day.
-- "maybe" is GetFTR's own answer, and "no answer" is not a no. A paper that is free to read is left out, though it
-- need not be openly licensed; one listed with a licence of cc_by should be open and is worth raising with the publisher.
-- Left out: papers never asked about. Answers are kept only when getftr.store is set, so without it there are no rows.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS org -- as getftr.entitlements spells it, such as 'ringgoldID=777', or NULL for all
)
SELECT e.doi, e.org,
    CASE WHEN e.org IS NOT NULL THEN coalesce(e.entitled, 'no answer') END AS our_readers,
    CASE WHEN e.access_type = 'paid' OR e.entitled = 'no' THEN 'no' ELSE 'unknown' END AS the_public,
    array_to_string(w.licences, ', ') AS licences, e.checked_at::date AS checked_on, w.title
FROM params, getftr.entitlements e
JOIN analysis.work_overview w USING (doi)
WHERE w.work_id IN (SELECT work_id FROM analysis.funded_works)
    AND (params.org IS NULL OR analysis.fold(e.org) = analysis.fold(params.org))
    AND (e.entitled = 'yes' AND e.access_type IN ('open', 'free', 'permFree')) IS NOT TRUE
ORDER BY our_readers, e.doi, e.org;
