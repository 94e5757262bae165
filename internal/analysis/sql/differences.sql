-- Makes the rows of a derived table that are within the scope $1 the same as the wanted ones, and notes which differed.
WITH differing AS MATERIALIZED (
    SELECT ROW(stored.*)::{table} AS before, ROW(fresh.*)::{table} AS after,
        stored.{by} IS NOT NULL AS was, fresh.{by} IS NOT NULL AS stays
    FROM (SELECT * FROM {table} WHERE $1::{scope type}[] IS NULL OR {by} = ANY ($1)) stored
    FULL JOIN {wanted} fresh ON ({stored key}) = ({fresh key})
    WHERE ROW(stored.*) IS DISTINCT FROM ROW(fresh.*)
), deleted AS (
    DELETE FROM {table} stored USING differing WHERE NOT stays AND ({stored key}) = ({before key})
), updated AS (
    UPDATE {table} stored SET ({columns}) = ROW((after).*) FROM differing WHERE was AND stays AND ({stored key}) = ({before key})
), inserted AS (
    INSERT INTO {table} SELECT (after).* FROM differing WHERE NOT was ORDER BY {after key}
), counted AS MATERIALIZED (
    SELECT count(*) AS backlog, harvest.worth_listing(count(*), '{table}') AS listed FROM differing HAVING count(*) > 0
)
INSERT INTO harvest.changes (writer, backlog, column_name, keys)
SELECT '{table}', backlog, name, keys FROM counted, LATERAL (VALUES (NULL::text, '{}'::text[]){notes}) notes (name, keys)
WHERE keys IS DISTINCT FROM '{}'
