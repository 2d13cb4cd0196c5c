import { isIP } from 'class-validator';
import { Not } from 'typeorm';
import {
  BadUrl,
  HIDDEN,
  isListening,
  PUSH_SCHEMES,
  readRelayUrl,
  type RelayUrl,
  shownUrl,
  SOURCE_SCHEMES,
} from '#libs/contract/relay-url';
import { forbiddenPort, isGrantedPort } from '#libs/contract/relays';
import { isMulticast } from '#libs/runtime/address-rule';
import { Problem } from '../http/problem.js';
import { NodeEntity } from '../nodes/node.entity.js';
import { vetAddress } from '../settings/vet-url.js';
import type { Editing } from './relay-store.js';
import { RelayEntity } from './relay.entity.js';

/**
 * The URL that a request gives, and whether the operator gave it. A reply's own form of the present URL means no change,
 * so that what was read can be sent back. What can be told of a tenant's URL now is told now.
 */
export async function readUrl(
  { manager, caller, vhost }: Pick<Editing, 'manager' | 'caller' | 'vhost'>,
  use: 'source' | 'push',
  text: string,
  present?: { url: string | null; isTrusted: boolean },
  field = 'url',
): Promise<{ url: string; isTrusted: boolean }> {
  if (present?.url && text === presentUrl(present.url, use)) return { url: present.url, isTrusted: present.isTrusted };
  const url = parse(text, use, field);
  if (text.includes(HIDDEN)) throw Problem.invalid(field, `must be given whole, with no ${HIDDEN} for a secret`);
  const isTrusted = caller.vhostId === null;
  const listens = use === 'source' && isListening(url);
  if (!isTrusted && listens && !isGrantedPort(url.port, vhost.sourcePorts))
    throw Problem.invalid(field, forbiddenPort(url.port));
  if (!isTrusted && isIP(url.host) && (!listens || isMulticast(url.host))) await vetAddress(manager, field, url.host);
  return { url: text.trim(), isTrusted };
}

export function presentUrl(text: string, use: 'source' | 'push'): string {
  return shownUrl(parse(text, use), use === 'push');
}

function parse(text: string, use: 'source' | 'push', field = 'url'): RelayUrl {
  try {
    return readRelayUrl(text, use === 'push' ? PUSH_SCHEMES : SOURCE_SCHEMES);
  } catch (error) {
    throw error instanceof BadUrl ? Problem.invalid(field, error.message) : error;
  }
}

/** The node that a request names, or else the one that runs the fewest. Those that are up, and not draining, come first. */
export async function chooseNode({ manager, vhost }: Editing, given: string | undefined): Promise<string> {
  const nodes = (await manager.find(NodeEntity, { order: { name: 'ASC' } })).filter(
    ({ vhostIds }) => vhostIds?.includes(vhost.id) ?? true,
  );
  const candidates = nodes.filter(({ name }) => name === (given ?? name));
  const rows = candidates.length > 1 ? await manager.findBy(RelayEntity, { kind: Not('push' as const) }) : [];
  const loadOf = ({ name }: NodeEntity): number =>
    rows.filter(({ settings }) => settings.isStarted && 'node' in settings && settings.node === name).length;
  const [chosen] = candidates.sort(
    (a, b) => +b.isUp - +a.isUp || +a.isDraining - +b.isDraining || loadOf(a) - loadOf(b),
  );
  if (chosen) return chosen.name;
  throw given === undefined
    ? new Problem(409, 'No media node carries this vhost.')
    : Problem.invalid('node', 'must be a node that carries this vhost');
}
