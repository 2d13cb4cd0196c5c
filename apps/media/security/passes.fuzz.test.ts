import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { forAll } from '../../../test/support/properties.js';
import { Refusal } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import { Visitor } from '../gate/visitor.js';
import { isPass, Passes } from './passes.js';

const MAX_PASS_SECONDS = 3600;
const USUAL = {
  ...{ id: 'a', secret: 'of the application', sharedSecret: 'of the tokens', previousSecret: null },
  ...{ protocol: 'hls', remoteAddress: '192.0.2.1', path: 'cam' },
};

const node = (folder = '') => new Passes(folder, { maxPassSeconds: MAX_PASS_SECONDS }, console);

function request(changes = {}) {
  const { id, secret, sharedSecret, previousSecret, protocol, remoteAddress, path } = { ...USUAL, ...changes };
  const secureToken = { sharedSecret, previousSecret, includesClientAddress: true };
  const application = { config: { id, secret, isLive: false, security: { secureToken } } };
  const segments = path.split('/');
  const requested = { host: 'host', segments: ['vod', ...segments], queries: [] };
  const visitor = new Visitor(protocol, { remoteAddress }, requested, { userAgent: '', referrer: '' });
  return { visitor, role: 'viewer', address: StreamAddress.parse(application, segments) };
}

const word = fc.string({ unit: fc.constantFrom(...'aZ0_- é字😀'), minLength: 1, maxLength: 6 });
const names = fc
  .tuple(
    fc.constantFrom('', 'mp4:', 'flv:', 'smil:', 'amlst:', 'ngrp:'),
    fc.array(word, { minLength: 1, maxLength: 3 }),
  )
  .map(([prefix, parts]) => prefix + parts.join('/'));

/** A viewer who has been let in, maybe to another stream than it asked for. */
const viewers = fc.record({ path: names, rename: fc.option(names, { freq: 2 }), isEntry: fc.boolean() });

function letIn({ path, rename, isEntry }) {
  const [issuer, asked] = [node(), request({ path })];
  const decided = { ...asked, address: rename === null ? asked.address : asked.address.renamed(rename) };
  const { pass, address } = issuer.issue(asked, decided, isEntry);
  return { pass, address, asked, nodes: [issuer, node()] };
}

afterEach(() => vi.restoreAllMocks());

describe("a viewer's pass", () => {
  it('gives the stream that was decided, on any node, also under the previous token secret', async () => {
    await forAll(
      viewers,
      (viewer) => {
        const { pass, address, asked, nodes } = letIn(viewer);
        const later = request({ path: viewer.path, sharedSecret: 'a new one', previousSecret: USUAL.sharedSecret });
        expect(isPass(pass)).toBe(true);
        for (const each of nodes)
          for (const again of [later, asked]) {
            const { key, fullName } = each.redeem(again, pass).address;
            expect([key, fullName]).toEqual([address.key, address.fullName]);
          }
      },
      50,
    );
  });

  it('is refused once any character is changed, added or lost', async () => {
    const edits = fc.tuple(
      fc.nat(200),
      fc.nat(2),
      fc.string({ unit: fc.constantFrom(...'019afAF_tk\né字'), maxLength: 2 }),
    );
    await forAll(fc.tuple(viewers, edits), ([viewer, [place, lost, added]]) => {
      const { pass, asked, nodes } = letIn(viewer);
      const at = place % (pass.length + 1);
      const changed = pass.slice(0, at) + added + pass.slice(at + lost);
      if (changed !== pass) for (const each of nodes) expect(() => each.redeem(asked, changed)).toThrow(Refusal);
    });
  });

  it('is refused for any other stream, protocol, address, application or token secret', async () => {
    const facts = fc.constantFrom('path', 'protocol', 'remoteAddress', 'id', 'sharedSecret');
    await forAll(
      fc.tuple(viewers, facts, word),
      ([viewer, fact, more]) => {
        const { pass, nodes } = letIn(viewer);
        const own = { ...USUAL, path: viewer.path };
        const other = request({ ...own, [fact]: own[fact] + more });
        for (const each of nodes) expect(() => each.redeem(other, pass)).toThrow(/not for this URL/);
      },
      50,
    );
  });

  it('outlasts its limit only where it is in use', () => {
    const { pass, asked, nodes } = letIn({ path: 'cam', rename: null, isEntry: true });
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + (MAX_PASS_SECONDS + 1) * 1000);
    expect(nodes[0].redeem(asked, pass).pass).toBe(pass);
    expect(() => nodes[1].redeem(asked, pass)).toThrow(/past the limit of 3600 s/);
  });

  it('is barred for good, across a restart, and its viewer only for as long as it could have lasted', async () => {
    const folder = await mkdtemp(join(tmpdir(), 'millrace-passes-'));
    onTestFinished(() => rm(folder, { recursive: true }));
    const [before, after, asked] = [node(folder), node(folder), request()];
    const { pass } = before.issue(asked, asked, false);
    before.bar(pass);
    await before.settle();
    await after.load();
    expect(() => after.redeem(asked, pass)).toThrow(/disconnected/);
    expect(() => after.issue(asked, asked, false)).toThrow(/disconnected/);
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 2 * MAX_PASS_SECONDS * 1000);
    expect(after.issue(asked, asked, false).pass).not.toBe(pass);
    expect(() => after.redeem(asked, pass)).toThrow(Refusal);
  });

  it('is not kept in memory long after its viewer has left', async () => {
    const [passes, asked] = [node(), request()];
    for (let count = 0; count < 5; count++) passes.issue(asked, asked, true);
    vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 600_000);
    await sleep(2); // The cache reads the clock once a millisecond.
    passes.issue(asked, asked, true);
    expect(passes.active.size).toBe(1);
  });
});
