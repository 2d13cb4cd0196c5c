import { describe, expect, it } from 'vitest';
import { ApiError } from '../api/api-error';
import { toDrafts } from './drafts';
import { placeErrors } from './place-errors';
import { toInput } from './to-input';

const FIELDS = [
  { kind: 'text', name: 'name', label: 'Name', isRequired: true },
  { kind: 'secret', name: 'secret', label: 'Secret' },
  { kind: 'number', name: 'rate', label: 'Rate', scale: 1000, whenEmptied: 0 },
  { kind: 'number', name: 'port', label: 'Port' },
  { kind: 'lines', name: 'domains', label: 'Domains' },
  { kind: 'select', name: 'isFast', label: 'Fast', options: [] },
  { kind: 'text', name: 'why', label: 'Why', isShown: ({ isFast }) => isFast === true },
  {
    kind: 'group',
    name: 'dvr',
    label: 'Rewind',
    isOptional: true,
    fields: [
      { kind: 'number', name: 'window', label: 'Window' },
      { kind: 'text', name: 'mode', label: 'Mode' },
    ],
  },
  {
    kind: 'list',
    name: 'ports',
    label: 'Ports',
    noun: 'port',
    fields: [{ kind: 'number', name: 'port', label: 'Port' }],
  },
];
const STORED = {
  name: 'a',
  rate: 2500,
  port: 80,
  domains: ['x'],
  isFast: false,
  dvr: { window: 60, mode: 'm' },
  ports: [{ port: 1 }],
};

describe('an edit', () => {
  it.for([
    ['nothing changed', {}, {}],
    ['pasted spaces', { name: ' b ', secret: ' s ' }, { name: 'b', secret: ' s ' }],
    ['a fraction of a larger unit', { rate: '1.001' }, { rate: 1001 }],
    [
      'emptied fields',
      { rate: '', port: '', domains: '', isFast: '' },
      { rate: 0, port: null, domains: [], isFast: null },
    ],
    ['lines from Windows', { domains: 'x\r\n\r\n y \r\n' }, { domains: ['x', 'y'] }],
    ['one field of a group', { dvr: { window: '90', mode: 'm' } }, { dvr: { window: 90 } }],
    ['a group switched off', { dvr: null }, { dvr: null }],
    ['a field that is not shown', { why: 'typed' }, {}],
    ['a field that has come into view', { isFast: 'true', why: 'typed' }, { isFast: true, why: 'typed' }],
  ])('sends only what differs: %s', ([, typed, input]) => {
    const before = toDrafts(FIELDS, STORED);
    expect(toInput(FIELDS, { ...toDrafts(FIELDS, STORED), ...typed }, before)).toEqual({ input, errors: [] });
  });

  it.for([
    [{ name: ' ' }, 'name', 'is required'],
    [{ rate: '2,5' }, 'rate', 'must be a number, such as 2.5'],
    [{ port: '1.5' }, 'port', 'must be a whole number'],
    [{ port: '0x50' }, 'port', 'must be a whole number'],
  ])('does not send %o', ([typed, field, message]) => {
    const before = toDrafts(FIELDS, STORED);
    expect(toInput(FIELDS, { ...before, ...typed }, before).errors).toEqual([{ field, message }]);
  });
});

it('leaves a new thing’s empty fields to the API', () => {
  expect(toInput(FIELDS, toDrafts(FIELDS, { name: 'a' })).input).toEqual({ name: 'a', domains: [], ports: [] });
});

it.for([
  ['dvr.window', { 'dvr.window': 'Window is wrong.' }],
  ['ports.0.port', { 'ports.0.port': 'Port is wrong.' }],
  ['domains.2', { domains: 'Domains (item 3) is wrong.' }],
  ['dvr.other', { dvr: 'Rewind (other) is wrong.' }],
  ['why', { '': 'why is wrong.' }],
])('shows an error about %s at the nearest control', ([field, placed]) => {
  expect(placeErrors(FIELDS, toDrafts(FIELDS, STORED), [{ field, message: 'is wrong' }])).toEqual(placed);
});

it('finds the field of a value that GraphQL itself refuses', () => {
  const message =
    'Variable "$input" got invalid value 3000000000 at "input.hostPorts[1].port"; Int cannot represent non 32-bit signed integer value: 3000000000';
  expect(ApiError.ofGraphql({ message }).errors).toEqual([{ field: 'hostPorts.1.port', message: 'is too large' }]);
});
