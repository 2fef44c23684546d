// The form: its choices follow the table's columns, and become a query.
import {element} from './described.js';

const form = document.getElementById('form');
const rows = document.getElementById('rows');
const sphere = document.getElementById('sphere');
const bands = form.elements.band;
const suggestion = document.getElementById('suggestion');
const active = name => [...form.querySelectorAll(`[name="${name}"]`)].find(control => !control.closest('[hidden]'));
let columns = [];
let suggestions = [];

/** The first column with one of these names, in any letter case and without its unit. */
function find(...names) {
  const bare = name => name.replace(/[\s_]*[([].*[)\]]$/, '').toLowerCase();
  return names.map(name => columns.find(column => bare(column.name) === name)).find(Boolean)?.name ?? '';
}

const preferred = select => find(...select.dataset.column.split(' ').filter(Boolean));

/** Offers a table's columns, and chooses those that the server would. An instrument's file starts from a suggestion instead. */
export function offer(described) {
  columns = described.columns;
  suggestions = described.suggestions.filter(({parameters}) => !parameters.some(parameter => parameter.file));
  suggestion.replaceChildren(...suggestions.map(({about}) => new Option(about)));
  for (const select of form.querySelectorAll('[data-column]')) {
    const none = select.required ? 'choose…' : select.name.endsWith('_background') ? 'by name, if any' : 'none';
    select.replaceChildren(new Option(none, ''), ...columns.map(column => new Option(column.name, column.name)));
    select.value = preferred(select);
  }
  for (const input of form.querySelectorAll('#columns input, [list=names], [name=scale]')) input.value = '';
  document.getElementById('names').replaceChildren(...columns.map(column => new Option(column.name, column.name)));
  const dimensions = columns.flatMap(column => column.dimensions ?? []).filter(Boolean);
  const labels = new Set([...dimensions, ...columns.map(column => column.name)]);
  document.getElementById('labels-and-dimensions').replaceChildren(...[...labels].map(name => new Option(name, name)));
  form.elements.shared_prior.value = '';
  sphere.checked = !find('x') && Boolean(find('lon') && find('lat'));
  rows.value = find('numerator', 'hard') ? 'bins' : find('band') ? 'band' : find('counts') ? 'single' : 'bins';
  const fromInstrument = /^(fits|netcdf|hdf5)/.test(described.format);
  if (fromInstrument) rows.value = 'suggested';
  document.getElementById('kind').hidden = fromInstrument && !described.rows;
  showSuggestion();
  offerBands();
}

/** Gives each parameter of the chosen suggestion a control. What only the user can know is left empty, and is required. */
function showSuggestion() {
  const {parameters = [], notes = [], refusal} = suggestions[suggestion.selectedIndex] ?? {};
  const hint = text => Object.assign(element('p', text), {className: 'hint wide'});
  const own = parameters.filter(({name}) => !(name in valuesIn('reading')));
  document.getElementById('suggested').replaceChildren(...own.map(({name, value, fill_in: blank}) => {
    const label = element('label', name);
    const input = label.appendChild(document.createElement('input'));
    Object.assign(input, {name, value: blank ? '' : value, placeholder: blank ? value : '', required: Boolean(blank)}).setAttribute('list', 'names');
    return label;
  }), ...[
    ...own.filter(parameter => parameter.fill_in).map(({name, fill_in: blank}) => `Fill in ${name}: ${blank}.`),
    ...refusal ? [`As it stands this is refused: ${refusal}`] : [],
    ...notes,
  ].map(hint));
  showRows();
}

function showRows() {
  for (const part of form.querySelectorAll('[data-rows]')) part.hidden = !part.dataset.rows.split(' ').includes(rows.value);
  for (const control of form.querySelectorAll('[name]')) control.disabled = Boolean(control.closest('[hidden]'));
}

function offerBands() {
  const values = [...columns.find(column => column.name === bands.value)?.values ?? []];
  document.getElementById('bands').replaceChildren(...values.map(value => new Option(value, value)));
  const second = value => /^(soft|denominator)$/i.test(value);
  values.sort((a, b) => second(a) - second(b));
  form.querySelectorAll('[list=bands]').forEach((input, i) => { input.value = values.length === 2 ? values[i] : ''; });
}

/** The filled-in controls within an element, as query parameters. */
export function valuesIn(id) {
  const controls = [...document.getElementById(id).querySelectorAll('[name]:enabled')];
  return Object.fromEntries(controls.map(control => [control.name, control.value.trim()]).filter(([, value]) => value));
}

/** The route and the query of the fit, without the picture's labels. */
export function request() {
  const query = {...valuesIn('reading'), ...valuesIn('columns'), ...valuesIn('options')};
  for (const name of Object.keys(valuesIn('labels'))) delete query[name];
  if (rows.value === 'suggested') {
    const further = Object.fromEntries(new URLSearchParams(document.getElementById('further').value.trim()));
    return {route: suggestions[suggestion.selectedIndex].path.slice(1), query: {...query, ...further}};
  }
  // The server takes a column by its name unless it is told not to.
  const declined = [['x', 'x'], ['y', 'y'], ['x', 'lon'], ['y', 'lat'], ['exposure', 'exposure'], ['background', 'background']]
    .filter(([name]) => !query[name] && (name !== 'background' || active(name)))
    .map(([, column]) => find(column)).filter(column => column && !Object.values(query).includes(column));
  if (declined.length) query.ignore = declined.join(',');
  if (sphere.checked && !sphere.closest('[hidden]')) {
    for (const [plane, angle] of [['x', 'lon'], ['y', 'lat']]) {
      if (query[plane]) query[angle] = query[plane];
      delete query[plane];
    }
  }
  return {route: rows.value === 'single' ? 'v1/intensities' : 'v1/fits', query};
}

/** Sets the controls that a query names, and shows them. */
export function fillIn(query) {
  for (const [name, value] of new URLSearchParams(query)) {
    active(name).value = value;
    active(name).closest('details')?.toggleAttribute('open', true);
  }
}

/** Brings a control into view and gives it the focus. */
export function point(control) {
  const details = control?.closest('details');
  if (details) details.open = true;
  control?.focus();
}

export const pointAtParameter = name => point(/^\w+$/.test(name ?? '') ? active(name) : undefined);

rows.addEventListener('change', showRows);
suggestion.addEventListener('change', showSuggestion);
bands.addEventListener('change', offerBands);
offer({columns: [], suggestions: []});
