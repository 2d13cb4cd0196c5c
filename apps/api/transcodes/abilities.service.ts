import { setTimeout as delay } from 'node:timers/promises';
import { Injectable } from '@nestjs/common';
import { type Abilities, ENCODERS, FFMPEG_ADVICE } from '#libs/contract/transcoder';
import type { Principal } from '../access/principal.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import type { FleetNode } from '../nodes/fleet-node.js';
import { noAnswer } from '../nodes/linked-node.js';
import { vhostFilter } from '../vhosts/find-vhost.js';
import type { NodeTranscoder, Transcoder, TranscoderArgs } from './transcode.dto.js';

/** A node without ffmpeg knows so at once. One that takes longer is most likely busy with its trial encodes. */
const CHECK_TIMEOUT_MS = 3000;
const UNKNOWN: Abilities = { ffmpegVersion: null, encoders: [], drawsText: false, capacity: 0 };
const NO_FFMPEG = `No media node has ffmpeg, which transcoding needs. ${FFMPEG_ADVICE}`;

/** What the nodes' ffmpeg can do. The nodes keep what they found, so they are asked each time. */
@Injectable()
export class AbilitiesService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  async show(caller: Principal, args: TranscoderArgs): Promise<Transcoder> {
    const { vhostId } = await vhostFilter(this.database.reader, caller, args.vhost);
    this.fleet.checkView();
    const asked = this.fleet.serving(vhostId).map(async (node): Promise<NodeTranscoder> => {
      const abilities = await probe(node);
      return { name: node.name, hasAnswered: abilities !== undefined, ...(abilities ?? UNKNOWN) };
    });
    const nodes = (await Promise.all(asked)).sort((a, b) => (a.name < b.name ? -1 : 1));
    const isAvailable = nodes.some(({ ffmpegVersion }) => ffmpegVersion !== null);
    return {
      isAvailable,
      problem: isAvailable ? null : whyNot(nodes),
      encoders: ENCODERS.filter((encoder) => nodes.some(({ encoders }) => encoders.includes(encoder))),
      nodes: caller.permissions.includes('node:read') ? nodes : null,
    };
  }

  /**
   * The vhost's nodes, without those that say they lack ffmpeg. If that is every one, this refuses. A node that is
   * slow, away or out of sight may have it.
   *
   * @param field the request's field that asks for transcoding.
   */
  async nodesThatMayTranscode(vhostId: string, field: string): Promise<FleetNode[]> {
    const nodes = this.fleet.serving(vhostId);
    const late = delay(CHECK_TIMEOUT_MS, undefined, { ref: false });
    const answers = await Promise.all(nodes.map((node) => Promise.race([probe(node), late])));
    const able = nodes.filter((_, at) => answers[at]?.ffmpegVersion !== null);
    if (able.length > 0 || nodes.length === 0 || this.fleet.outage) return able;
    throw new Problem(409, NO_FFMPEG, [{ field, message: 'needs ffmpeg on a media node that carries this vhost' }]);
  }
}

async function probe(node: FleetNode): Promise<Abilities | undefined> {
  try {
    return (await node.askAboutTranscoder({ name: 'probe' })).abilities;
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}

function whyNot(nodes: readonly NodeTranscoder[]): string {
  if (nodes.length === 0) return 'No media node is connected.';
  return nodes.every(({ hasAnswered }) => hasAnswered) ? NO_FFMPEG : noAnswer().message;
}
