// The page's calls to the API. Paths are relative, so the page also works under a proxy's prefix.

/** A fault after its place. */
export function faultText(fault) {
  const place = [fault.parameter, fault.line && `line ${fault.line}`, fault.column && `column ${fault.column}`];
  return [place.filter(Boolean).join(', '), fault.detail].filter(Boolean).join(': ');
}

/** A refusal, with the problem document's faults as its message. */
class Refusal extends Error {
  constructor(status, problem) {
    const faults = (problem.errors ?? []).map(faultText);
    super(faults.join('\n') || problem.detail || problem.title || `The server answered with status ${status}.`);
    this.status = status;
    this.parameter = problem.errors?.[0]?.parameter;
  }
}

export class Client {
  constructor(key) {
    this.key = key;
  }

  async call(path, query, {headers = {}, ...options} = {}) {
    if (this.key) headers.Authorization = `Bearer ${this.key}`;
    const reply = await fetch(withQuery(path, query), {headers, ...options});
    if (!reply.ok) throw new Refusal(reply.status, await reply.json().catch(() => ({})));
    return reply;
  }

  async describe(file, query) {
    const reply = await this.call('v1/tables/describe', query, {method: 'POST', body: file, headers: {'Content-Type': 'text/csv'}});
    return reply.json();
  }

  /** Every fit is a job, so that it can be cancelled, and is run once for all of its formats. */
  async submit(route, file, query) {
    const headers = {'Content-Type': 'text/csv', Prefer: 'respond-async'};
    return (await this.call(route, query, {method: 'POST', body: file, headers})).json();
  }

  /** Reports the job's state until it ends. A restart of the server does not end the wait. */
  async follow(job, report, signal) {
    for (let failures = 0; job.status === 'accepted' || job.status === 'running';) {
      report(job);
      try {
        job = await (await this.call(`v1/jobs/${job.id}`, {}, {headers: {Prefer: 'wait=1'}, signal})).json();
        failures = 0;
      } catch (error) {
        if (signal.aborted || (error.status < 500 && error.status !== 429) || ++failures > 30) throw error;
        await new Promise(resolve => setTimeout(resolve, 1000));
      }
    }
    if (job.status === 'dismissed') throw new Error('The job was cancelled.');
    if (job.status !== 'successful') throw new Refusal(422, job.error ?? {detail: 'The job failed.'});
  }

  result(job, query, signal) {
    return this.call(`v1/jobs/${job.id}/result`, query, {signal});
  }

  dismiss(job) {
    return this.call(`v1/jobs/${job.id}`, {}, {method: 'DELETE'});
  }
}

function withQuery(path, query) {
  const text = new URLSearchParams(query).toString().replaceAll('%2C', ',');
  return text ? `${path}?${text}` : path;
}

const quoted = text => `'${text.replaceAll("'", `'\\''`)}'`;

/** The shell command for a fit. It names the key by a variable, so that it is safe to share. */
export function curlCommand(route, fileName, query, needsKey) {
  return [
    `curl --fail-with-body --data-binary ${quoted(`@./${fileName}`)} -H 'Prefer: wait=600'`,
    needsKey && '-H "Authorization: Bearer $BANDRATIO_API_KEY"',
    `${quoted(new URL(withQuery(route, query), document.baseURI).href)} -o fit.${query.format}`,
  ].filter(Boolean).join(' \\\n  ');
}
