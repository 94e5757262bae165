-- +goose Up
-- +goose StatementBegin
CREATE PROCEDURE harvest.share_schema(schema_name name) LANGUAGE plpgsql AS $$
BEGIN
    -- The role is the whole server's, so only a grant in this database shows that this warehouse is shared.
    IF EXISTS (
        SELECT FROM pg_namespace n, aclexplode(n.nspacl) AS acl JOIN pg_roles r ON r.oid = acl.grantee
        WHERE n.nspname = 'analysis' AND r.rolname = 'harvester_analyst'
    ) THEN
        EXECUTE format('GRANT USAGE ON SCHEMA %I TO harvester_analyst', schema_name);
        EXECUTE format('GRANT SELECT ON ALL TABLES IN SCHEMA %I TO harvester_analyst', schema_name);
        EXECUTE format('ALTER DEFAULT PRIVILEGES IN SCHEMA %I GRANT SELECT ON TABLES TO harvester_analyst', schema_name);
    END IF;
END
$$;
-- +goose StatementEnd
COMMENT ON PROCEDURE harvest.share_schema IS 'Lets those who were given `db grant` read a schema that a later migration adds. Each such migration calls it.';
