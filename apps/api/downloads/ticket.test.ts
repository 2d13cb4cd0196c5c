import { expect, it } from 'vitest';
import { readTicket, writeTicket } from './ticket.js';

const ticket = { credential: { kind: 'session', id: 's' }, wanted: { recordingId: 'r' }, expiresAtMs: 1000 } as const;
const text = writeTicket(ticket, 'secret');

it('is read until its time is over', () => {
  expect([999, 1000].map((nowMs) => readTicket(text, 'secret', nowMs))).toEqual([ticket, undefined]);
});

it('is refused with any change, or under another secret', () => {
  const changed = [...text].map((letter, at) => text.slice(0, at) + (letter === 'A' ? 'B' : 'A') + text.slice(at + 1));
  for (const each of [...changed, '', '.', `${text}.`, text.split('.')[0], writeTicket(ticket, 'other')])
    expect(readTicket(each, 'secret', 0), each).toBeUndefined();
});
