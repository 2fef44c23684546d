-- The bytes that are set aside for the result of a job that has not ended.
ALTER TABLE bandratio_job ADD COLUMN result_room bigint NOT NULL DEFAULT 0;
