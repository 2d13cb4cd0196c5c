import { type EntityManager, Not } from 'typeorm';
import { isEveryAddress } from '#libs/contract/hosts';
import type { HostPortConfig } from '#libs/contract/snapshot';
import { Problem } from '../http/problem.js';
import { VhostEntity } from './vhost.entity.js';

/** Refuses a name, domain or host port that another vhost has. */
export async function checkClaims(manager: EntityManager, vhost: VhostEntity): Promise<void> {
  const repeated = vhost.hostPorts.find((port, index) =>
    vhost.hostPorts.slice(0, index).some((other) => overlap(port, other)),
  );
  if (repeated) throw Problem.invalid('hostPorts', `port ${repeated.port} is listed twice`);

  for (const other of await manager.find(VhostEntity, {
    where: { id: Not(vhost.id) },
    select: { name: true, domains: true, hostPorts: true },
  })) {
    // Names are folders, and some file systems ignore case.
    if (other.name.toLowerCase() === vhost.name.toLowerCase()) throw Problem.conflict('name', 'is already taken');
    const domain = vhost.domains.find((name) => other.domains.includes(name));
    if (domain) throw Problem.conflict('domains', `${domain} belongs to the vhost ${other.name}`);
    const taken = vhost.hostPorts.find((port) => other.hostPorts.some((theirs) => overlap(port, theirs)));
    if (taken) throw Problem.conflict('hostPorts', `port ${taken.port} belongs to the vhost ${other.name}`);
  }
}

function overlap(a: HostPortConfig, b: HostPortConfig): boolean {
  return a.port === b.port && (a.address === b.address || [a, b].some(({ address }) => isEveryAddress(address)));
}
