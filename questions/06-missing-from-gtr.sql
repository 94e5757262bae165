-- Which papers acknowledge our grants but are missing from GtR?
--
-- Chase those whose status is "missing". Outcomes are collected once a year, so a paper can take two years to reach
-- GtR ("too recent"), and Innovate UK collects none ("not reportable"). We cannot see the outcomes of a grant that only
-- GtR's new API has ("outcomes unknown"). Check tier 5 matches by eye. A paper is not missing if GtR has another version of
-- it, such as its preprint.
-- Left out: papers whose publisher sent Crossref no award string.
WITH params AS NOT MATERIALIZED (
    SELECT
        NULL::text AS organisation -- a lead organisation's name, or 'all'; NULL is ours, if one is set
)
SELECT u.status, u.grant_reference, u.doi, u.match_tier, u.published_on, u.lead_organisation, u.title
FROM analysis.unreported_publications u
WHERE (SELECT analysis.means_all(organisation) FROM params)
    OR u.grant_reference IN (SELECT analysis.grants_led_by(organisation) FROM params)
ORDER BY u.status, u.grant_reference, u.doi;
