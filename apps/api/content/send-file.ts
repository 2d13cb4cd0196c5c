import { randomUUID } from 'node:crypto';
import { type ContentCommand, type ContentItem, PIECE_BYTES } from '#libs/contract/content';
import type { FleetNode } from '../nodes/fleet-node.js';

export interface Sending {
  readonly vhostId: string;
  readonly applicationId: string;
  readonly path: string;
  readonly bytes: number | undefined;
}

/** What must hold of the file that is there, if one is. */
export interface Precondition {
  readonly version?: number;
  readonly mustBeNew?: boolean;
}

/** Streams a file to nodes, no faster than the slowest writes it. None gives it its name until all have all of it. */
export async function sendFile(
  nodes: readonly FleetNode[],
  target: Sending,
  precondition: Precondition,
  body: AsyncIterable<Buffer> | Iterable<Buffer>,
): Promise<ContentItem[]> {
  const uploadId = randomUUID();
  const tellAll = async (command: ContentCommand): Promise<ContentItem[]> => {
    // All are waited for, so that nothing is still on its way when the upload is thrown away.
    const answers = await Promise.allSettled(nodes.map((node) => node.askAboutContent(command)));
    return answers.flatMap((answer) => {
      if (answer.status === 'rejected') throw answer.reason;
      return answer.value;
    });
  };
  let held: Buffer[] = [];
  let heldBytes = 0;
  const flush = async (): Promise<void> => {
    const base64 = Buffer.concat(held).toString('base64');
    [held, heldBytes] = [[], 0];
    await tellAll({ name: 'writeUpload', uploadId, base64 });
  };

  try {
    await tellAll({ name: 'beginUpload', uploadId, ...target });
    let flushedAtMs = performance.now();
    for await (const part of body) {
      held.push(part);
      // A slow sender's bytes go on too, or the node would give the upload up.
      if ((heldBytes += part.length) < PIECE_BYTES && performance.now() - flushedAtMs < 1000) continue;
      await flush();
      flushedAtMs = performance.now();
    }
    await flush();
    return await tellAll({ name: 'endUpload', uploadId, keep: { modifiedAtMs: Date.now(), ...precondition } });
  } catch (error) {
    await tellAll({ name: 'endUpload', uploadId }).catch(() => undefined);
    throw error;
  }
}
