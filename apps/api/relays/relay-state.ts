import type { RelayState } from '#libs/contract/relays';
import { Fleet } from '../nodes/fleet.js';
import { Relay } from './relay.dto.js';
import { RelayEntity } from './relay.entity.js';

/** The most telling first, for one that several nodes report. */
const TELLING: readonly RelayState[] = ['running', 'retrying', 'connecting', 'idle'];

/** A row, with what the nodes last said of it. */
export function presentRelay(
  fleet: Fleet,
  row: RelayEntity,
): { relay: Pick<Relay, keyof Relay>; detail: string | null } {
  const { id, createdAt, version, instance, stream, settings } = row;
  const reports = fleet.nodes.flatMap(({ report }) => report?.relayOf(id) ?? []);
  const [report] = reports.sort((a, b) => TELLING.indexOf(a.state) - TELLING.indexOf(b.state));
  const isOffline =
    settings.isStarted &&
    'node' in settings &&
    !fleet.nodes.some((node) => node.name === settings.node && node.carries(row.vhostId));
  const { state = 'idle', bitsPerSecond = 0, lastError, detail = null } = report ?? {};
  const lastErrorAt = lastError ? new Date(lastError.atMs).toISOString() : null;
  const status = {
    state: isOffline ? 'offline' : state,
    bitsPerSecond,
    lastError: lastError?.message ?? null,
    lastErrorAt,
  };
  return { relay: { id, createdAt, version, instance, stream, ...status }, detail };
}
