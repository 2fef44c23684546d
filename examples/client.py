#!/usr/bin/env python3
"""Fit a table as a pipeline should: submit, retry safely, wait, fetch. Standard library only.

    client.py counts.csv fit.csv kernel=wendland scale=0.75

The output's extension (csv, json, png or svg) chooses its format. BANDRATIO_URL names the server,
and BANDRATIO_API_KEY holds the key if it needs one.
"""
import errno
import http.client
import json
import os
import pathlib
import socket
import ssl
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
import uuid

SERVER = os.environ.get("BANDRATIO_URL", "http://localhost:8080").rstrip("/")
ATTEMPTS = 10
PASSING_STATUSES = (408, 429, 502, 503, 504)


def may_pass(failure: object) -> bool:
    """Tell a connection that was lost from a wrong address or certificate, which no retry cures."""
    if isinstance(failure, urllib.error.URLError):
        return may_pass(failure.reason)
    if isinstance(failure, socket.gaierror):
        return failure.errno == socket.EAI_AGAIN
    if isinstance(failure, (ConnectionError, TimeoutError, ssl.SSLEOFError, http.client.IncompleteRead)):
        return True
    return isinstance(failure, OSError) and failure.errno in (errno.EHOSTUNREACH, errno.ENETUNREACH, errno.ENETDOWN)


def call(path: str, headers: dict[str, str], body: bytes | None = None) -> bytes:
    """Make one request, again and again while the server is busy or out of reach."""
    if key := os.environ.get("BANDRATIO_API_KEY"):
        headers = headers | {"Authorization": f"Bearer {key}"}
    for attempt in range(1, ATTEMPTS + 1):
        pause = min(0.25 * 2**attempt, 30)
        try:
            with urllib.request.urlopen(urllib.request.Request(SERVER + path, body, headers), timeout=120) as reply:
                return reply.read()
        except urllib.error.HTTPError as refusal:
            reason = f"status {refusal.code}: {refusal.read().decode(errors='replace')}"
            if refusal.code not in PASSING_STATUSES:
                sys.exit(reason)
            if (seconds := refusal.headers.get("Retry-After", "")).isdigit():
                pause = int(seconds)
        except (OSError, ValueError, http.client.HTTPException) as failure:
            reason = f"{SERVER}: {failure}"
            if not may_pass(failure):
                sys.exit(reason)
        if attempt < ATTEMPTS:
            print(f"{reason}; trying again in {pause} s", file=sys.stderr)
            time.sleep(pause)
    sys.exit(reason)


def fit(table: bytes, options: list[tuple[str, str]], form: str) -> bytes:
    # Every attempt carries the same key, so a submission whose reply was lost makes no second job.
    headers = {"Content-Type": "text/csv", "Prefer": "respond-async", "Idempotency-Key": str(uuid.uuid4())}
    job = json.loads(call("/v1/fits?" + urllib.parse.urlencode(options), headers, table))
    while job["status"] in ("accepted", "running"):
        job = json.loads(call(f"/v1/jobs/{job['id']}", {"Prefer": "wait=60"}))
    if job["status"] != "successful":
        sys.exit(f"job {job['id']} {job['status']}: {json.dumps(job.get('error'))}")
    result = call(f"/v1/jobs/{job['id']}/result", {})
    for warning in json.loads(result).get("warnings", []):
        print(f"warning: {warning['detail']}", file=sys.stderr)
    return result if form == "json" else call(f"/v1/jobs/{job['id']}/result?format={form}", {})


def main(arguments: list[str]) -> None:
    if len(arguments) < 2 or not all("=" in option for option in arguments[2:]):
        sys.exit(__doc__)
    source, target = map(pathlib.Path, arguments[:2])
    form = target.suffix[1:].lower()
    if form not in ("csv", "json", "png", "svg"):
        sys.exit(__doc__)
    options = [option.partition("=")[::2] for option in arguments[2:]]
    try:
        target.write_bytes(fit(source.read_bytes(), options, form))
    except OSError as failure:
        sys.exit(str(failure))


if __name__ == "__main__":
    main(sys.argv[1:])
