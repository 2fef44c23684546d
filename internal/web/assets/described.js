// What the server found in a file, as text.

export const element = (tag, text) => Object.assign(document.createElement(tag), {textContent: text});
export const counted = (n, noun) => `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : 's'}`;

const brief = x => String(Math.abs(x) >= 1e5 && Math.abs(x) < 1e15 ? Math.round(x) : Number(x.toPrecision(6)));

/** A line such as “50 rows, 3 columns, comma-separated”. */
export function summaryOf({format, delimiter, rows, columns}) {
  const layout = /^(csv|tsv|text)/.test(format) ? `${delimiter}-separated` : format;
  return rows ? `${counted(rows, 'row')}, ${counted(columns.length, 'column')}, ${layout}` : `${counted(columns.length, 'array')}, ${layout}`;
}

function rangeOf({range, type, examined}) {
  if (!range) return '';
  const spell = type === 'time' ? seconds => new Date(1000 * seconds).toJSON() : brief;
  return [...new Set(range.map(spell))].join(' to ') + (examined === undefined ? '' : ', in a sample');
}

/** The row of the preview for one array. */
export function rowOf(array) {
  const shape = array.shape.map((size, axis) => [array.dimensions?.[axis], size].filter(part => part || part === 0).join(' ')).join(' × ');
  const values = array.error ? `cannot be read: ${array.error}` : array.values.join('  ·  ');
  const row = document.createElement('tr');
  row.append(...[array.name, array.storage ?? array.type, shape, array.unit ?? '', rangeOf(array), array.missing, values].map(text => element('td', text)));
  return row;
}

/** The file's HDUs or groups, good times, world coordinates and notes, by their headings. */
export function factsOf({hdus, sheet, groups, good_times: good, columns, notes}) {
  const axes = columns.flatMap(array => array.wcs ?? []).map(axis => `${axis.type} ${brief(axis.value)} at pixel ${brief(axis.pixel)}`);
  const facts = {
    HDUs: hdus?.map(({name}) => name === sheet ? `${name} (shown)` : name).join(', '),
    Groups: groups?.join(', '),
    'Good times': good && (good.error ?? `${brief(good.total)} in ${counted(good.intervals, 'interval')}, from ${good.from}`),
    WCS: [...new Set(axes)].join('; '),
    Assumed: notes?.join('; '),
  };
  return Object.fromEntries(Object.entries(facts).filter(([, text]) => text));
}
