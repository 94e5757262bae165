-- Each DOI of $1, with its cells in the order of the columns.
SELECT asked, ARRAY[
    coalesce(v.ukri_status, 'unknown'),
    coalesce(v.reason, analysis.lack_of_record(paper.doi)),
    coalesce((SELECT analysis.licence_names(licences) FROM analysis.work_overview o WHERE o.work_id = w.work_id), ''),
    coalesce((SELECT string_agg(grant_reference, ' ' ORDER BY grant_reference) FROM analysis.grant_publications p WHERE p.doi = paper.doi), ''),
    coalesce((SELECT 'retracted' || coalesce(' on ' || to_char(retracted_on, 'YYYY-MM-DD'), '') FROM analysis.retraction_of(paper.doi, v.title)), ''),
    coalesce(v.ref_status, 'unknown'),
    coalesce(v.next_step, ''),
    coalesce(to_char(v.deadline, 'YYYY-MM-DD'), '')]
FROM unnest($1::text[]) asked,
LATERAL (SELECT coalesce((SELECT doi FROM analysis.alias_targets WHERE alias_doi = asked), asked) AS doi OFFSET 0) paper
LEFT JOIN crossref.works w USING (doi)
LEFT JOIN LATERAL (SELECT EXISTS (SELECT FROM analysis.our_dois o WHERE o.doi = paper.doi OFFSET 0) AS is_ours OFFSET 0) ours ON true
LEFT JOIN LATERAL (SELECT * FROM analysis.judge_paper(w.work_id, ours.is_ours) OFFSET 0) v ON true
