// The page's flow: a file is described, then fitted, then shown. Users' text is only ever set as text.
import {Client, curlCommand, faultText} from './api.js';
import {counted, element, factsOf, rowOf, summaryOf} from './described.js';
import {fillIn, offer, point, pointAtParameter, request, valuesIn} from './form.js';

const byId = id => document.getElementById(id);
const client = () => new Client(byId('key').value.trim());
const say = text => { byId('status').textContent = text; };
const showFacts = (id, facts) => byId(id).replaceChildren(...Object.entries(facts).flatMap(([name, text]) => [element('dt', name), element('dd', text)]));

let file; // the chosen table
let readings = 0; // counts requests to describe it, so that a late reply is dropped
let described = false;
let running; // the AbortController of the fit under way
let shown; // the fit on show: {job, route, query, fileName}

/** Wraps an event handler, so that what goes wrong appears on the page. */
const reporting = work => async event => {
  byId('error').textContent = '';
  try {
    await work(event);
  } catch (error) {
    if (error.name === 'AbortError') return;
    const unreachable = error instanceof TypeError && 'The server could not be reached, or the file has changed since it was chosen.';
    const keyless = error.status === 401 && 'This server needs a valid API key. Enter yours under “API key”.';
    byId('error').textContent = unreachable || keyless || error.message;
    byId('error').scrollIntoView({block: 'nearest'});
    say('');
    if (keyless) point(byId('key'));
    else pointAtParameter(error.parameter);
  }
};

function setReady(ready) {
  described = ready;
  for (const id of ['columns', 'options', 'fit']) byId(id).disabled = !ready;
  byId('preview').hidden = !ready;
}

async function choose(chosen) {
  file = chosen;
  byId('file-name').textContent = file.name;
  for (const control of byId('reading').querySelectorAll('[name]')) control.value = '';
  await describe();
}

async function describe() {
  if (!file) return;
  const reading = ++readings;
  running?.abort();
  setReady(false);
  byId('result').hidden = true;
  byId('file-facts').textContent = '';
  say('Reading the file…');
  const table = await client().describe(file, valuesIn('reading'));
  if (reading !== readings) return;
  byId('file-facts').textContent = summaryOf(table);
  byId('sheets').replaceChildren(...(table.sheets ?? []).map(name => new Option(name, name)));
  byId('preview').querySelector('tbody').replaceChildren(...table.columns.map(rowOf));
  showFacts('facts', factsOf(table));
  offer(table);
  setReady(true);
  say('Check the columns, then fit.');
}

function showProgress(job) {
  const progress = byId('progress');
  if (job.progress > 0) progress.value = job.progress;
  else progress.removeAttribute('value');
  say(job.status === 'running' ? `Fitting… ${Math.round(100 * (job.progress ?? 0))}%` : job.status ? 'Waiting in the queue…' : 'Sending the file…');
}

function setBusy(busy) {
  const hadFocus = document.activeElement === byId('cancel');
  byId('cancel').hidden = byId('progress').hidden = !busy;
  if (hadFocus) byId('fit').focus();
}

async function fit(event) {
  event.preventDefault();
  if (!described) return;
  running?.abort();
  const controller = running = new AbortController();
  const {signal} = controller;
  const api = client();
  const attempt = {...request(), fileName: file.name};
  byId('result').hidden = true;
  showProgress({});
  setBusy(true);
  try {
    // The upload is never aborted: only its reply names the job that has to be dismissed.
    attempt.job = await api.submit(attempt.route, file, attempt.query);
    signal.throwIfAborted();
    await api.follow(attempt.job, showProgress, signal);
    say('Drawing…');
    await show(attempt, signal);
  } finally {
    if (running === controller) setBusy(false);
    if (signal.aborted && attempt.job) {
      await api.dismiss(attempt.job);
      if (running === controller && signal.reason.message === 'cancelled') say('Cancelled.');
    }
  }
}

async function show(attempt, signal) {
  const result = await (await client().result(attempt.job, {format: 'json'}, signal)).json();
  shown = attempt;
  byId('warnings').replaceChildren(...(result.warnings ?? []).map(warning => element('li', warning.detail)), ...troubleOf(result.groups ?? []));
  byId('groups').hidden = !result.groups;
  showReading(result.reading);
  await draw(signal);
  signal.throwIfAborted();
  byId('result').hidden = false;
  const seconds = result.diagnostics.seconds;
  const fitted = result.groups ? `${result.groups.filter(group => !group.error).length.toLocaleString('en')} of ${counted(result.groups.length, 'group')}` : `the ${result.model} model`;
  say(`Fitted ${fitted} at ${counted(result.bins, 'place')} in ${seconds < 0.01 ? 'under 0.01' : seconds.toFixed(2)} s.`);
  byId('output').scrollIntoView({block: 'nearest'});
}

const mostGroupsListed = 200;

/** A list, closed if it is long, of the groups that failed and then of the others' warnings. */
function troubleOf(groups) {
  const lines = [
    ...groups.filter(group => group.error).map(({name, error}) => `${name} failed: ${faultText(error)}`),
    ...groups.flatMap(({name, warnings}) => warnings.map(warning => `${name}: ${warning.detail}`)),
  ];
  if (!lines.length) return [];
  const item = document.createElement('li');
  const list = Object.assign(item.appendChild(document.createElement('details')), {open: lines.length <= 5});
  list.append(element('summary', `By group: ${counted(lines.length, 'message')}`), ...lines.slice(0, mostGroupsListed).map(line => element('p', line)));
  if (lines.length > mostGroupsListed) list.append(element('p', 'The rest are in the JSON, and their codes in the CSV of the groups.'));
  return [item];
}

/** Says how the file was read, so that a wrong column is seen beside the picture. */
function showReading({format, used, unused, rows, skipped, totals}) {
  const pairs = (object, between) => Object.entries(object).map(([name, value]) => `${name}${between}${value.toLocaleString('en')}`).join(', ');
  const facts = {
    Read: `${counted(rows, 'row')} of ${format}${skipped ? `, of which ${skipped.toLocaleString('en')} left out` : ''}`,
    Used: pairs(used, ' = '),
    'Not used': unused.join(', ') || 'none',
    'Total counts': pairs(totals, ' '),
  };
  showFacts('as-read', facts);
}

/** Shows the picture with the present labels, and the command that makes it. */
async function draw(signal) {
  const picture = byId('picture');
  const query = {...valuesIn('labels'), format: 'png'};
  const blob = await (await client().result(shown.job, query, signal)).blob();
  URL.revokeObjectURL(picture.src);
  picture.src = URL.createObjectURL(blob);
  await picture.decode();
  byId('curl').textContent = curlCommand(shown.route, shown.fileName, {...shown.query, ...query}, Boolean(client().key));
}

async function download({format, extension = format, table}) {
  const labels = format === 'png' || format === 'svg' ? valuesIn('labels') : {};
  const blob = await (await client().result(shown.job, {...labels, format, ...table && {table}})).blob();
  const link = Object.assign(document.createElement('a'), {
    href: URL.createObjectURL(blob), download: `${shown.fileName.replace(/\.[^.]*$/, '')}-${table ?? 'fit'}.${extension}`,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

async function chooseExample({example, fill}) {
  const reply = await new Client().call(`assets/examples/${example}`);
  await choose(new File([await reply.blob()], example));
  fillIn(fill);
}

async function copyCommand() {
  getSelection().selectAllChildren(byId('curl'));
  // A page that is not served over HTTPS or from this machine has no clipboard.
  const copied = await navigator.clipboard?.writeText(byId('curl').textContent).then(() => true, () => false);
  say(copied ? 'Copied the command.' : 'The command is selected; copy it with the keyboard.');
}

const on = (target, type, work) => target.addEventListener(type, reporting(work));

on(byId('form'), 'submit', fit);
on(byId('file'), 'change', ({target}) => {
  const [chosen] = target.files;
  target.value = ''; // so that the same file, once corrected, can be chosen again
  return chosen && choose(chosen);
});
on(byId('reading'), 'change', describe);
on(byId('labels'), 'change', () => byId('result').hidden || draw());
on(byId('key'), 'change', () => described || describe());
on(byId('copy'), 'click', copyCommand);
on(byId('cancel'), 'click', () => {
  say('Cancelling…');
  running.abort(new DOMException('cancelled', 'AbortError'));
});
for (const button of document.querySelectorAll('[data-example]')) on(button, 'click', () => chooseExample(button.dataset));
for (const button of document.querySelectorAll('[data-format]')) on(button, 'click', () => download(button.dataset));

document.addEventListener('dragover', event => {
  event.preventDefault();
  document.body.classList.add('dragging');
});
document.addEventListener('dragleave', () => document.body.classList.remove('dragging'));
on(document, 'drop', event => {
  event.preventDefault();
  document.body.classList.remove('dragging');
  return event.dataTransfer.files[0] && choose(event.dataTransfer.files[0]);
});
