-- {serial} and {bytes} stand for each database's own types. Times are microseconds since 1970, UTC.

CREATE TABLE bandratio_job (
    position        {serial},
    id              text NOT NULL UNIQUE,
    owner           text NOT NULL,
    label           text NOT NULL,
    idempotency_key text,
    fingerprint     {bytes},
    status          text NOT NULL CHECK (status IN ('accepted', 'running', 'successful', 'failed', 'dismissed')),
    progress        double precision NOT NULL DEFAULT 0,
    attempts        integer NOT NULL DEFAULT 0,
    ticket          bigint,
    beats           bigint NOT NULL DEFAULT 0,
    created         bigint NOT NULL,
    started         bigint,
    finished        bigint,
    expires         bigint,
    failure_code    text,
    failure_detail  {bytes},
    failure_data    {bytes},
    UNIQUE (owner, idempotency_key)
);
CREATE INDEX bandratio_job_by_owner ON bandratio_job (owner, position);
CREATE INDEX bandratio_job_by_label ON bandratio_job (owner, label, position);
CREATE INDEX bandratio_job_by_status ON bandratio_job (status, position);
CREATE INDEX bandratio_job_by_expiry ON bandratio_job (expires);

CREATE TABLE bandratio_chunk (
    job    text NOT NULL REFERENCES bandratio_job (id) ON DELETE CASCADE,
    part   text NOT NULL CHECK (part IN ('request', 'result')),
    number integer NOT NULL,
    data   {bytes} NOT NULL,
    PRIMARY KEY (job, part, number)
);
