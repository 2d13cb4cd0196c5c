import type { EntityManager } from 'typeorm';
import type { Scope } from '#libs/contract/report';
import { findApplication } from '../applications/find-application.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { readStreamNames } from '../applications/stream-names.js';
import { Problem } from '../http/problem.js';
import type { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { Catalogue } from '../stream-types/catalogue.js';

export interface FoundStream {
  readonly address: Required<Scope>;
  readonly isOnEdge: boolean;
  /** Those to ask about it, the likeliest first. */
  readonly nodes: FleetNode[];
}

/** A stream that has just begun is in no report yet, so every node of the vhost may have it. */
export async function findStream(
  manager: EntityManager,
  fleet: Fleet,
  { caller, vhost, application }: ApplicationOwner,
  names: { stream: string; instance?: string | null },
): Promise<FoundStream> {
  const { id: applicationId, vhostId, streamType } = await findApplication(manager, caller, vhost, application);
  const { isLive, isEdge } = (await Catalogue.read(manager)).behaviourOf(streamType);
  if (!isLive) throw new Problem(409, `The stream type "${streamType}" has no live streams.`);
  const address = {
    vhostId,
    applicationId,
    ...readStreamNames({ stream: names.stream, instance: names.instance ?? undefined }),
  };
  const likelihood = ({ report }: FleetNode): number => {
    const [stream] = report?.streamsIn(address) ?? [];
    return stream?.publisher ? 3 : stream ? 2 : report ? 1 : 0;
  };
  fleet.checkView();
  return { address, isOnEdge: isEdge, nodes: fleet.serving(vhostId).sort((a, b) => likelihood(b) - likelihood(a)) };
}
