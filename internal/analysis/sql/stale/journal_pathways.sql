-- wholly: 'sherpa.funders.id'
-- wholly: 'sherpa.funder_groups.id'
SELECT harvest.changed('sherpa.publication_issns.issn')
UNION ALL
SELECT i.issn
FROM harvest.changed('sherpa.publisher_policies.id') policy
JOIN sherpa.publication_policies l ON l.policy_id = policy::bigint
JOIN sherpa.publication_issns i USING (publication_id)
