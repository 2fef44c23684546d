-- PostgreSQL's files do not shrink when rows are deleted, so the bytes of the chunks are counted.
-- A trigger also counts those of older processes during an upgrade.
CREATE TABLE bandratio_stored (bytes bigint NOT NULL);

CREATE FUNCTION bandratio_count_stored() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE bandratio_stored SET bytes = bytes + coalesce(octet_length(NEW.data), 0) - coalesce(octet_length(OLD.data), 0);
    RETURN NULL;
END $$;

-- It is deferred, so that a long upload does not hold the count's lock.
CREATE CONSTRAINT TRIGGER bandratio_count_stored AFTER INSERT OR UPDATE OR DELETE ON bandratio_chunk
    DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION bandratio_count_stored();

INSERT INTO bandratio_stored SELECT coalesce(sum(octet_length(data)), 0) FROM bandratio_chunk;
