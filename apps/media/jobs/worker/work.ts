import { setImmediate as nextTurn } from 'node:timers/promises';
import { indexFile } from '#libs/formats/index-file';
import type { ByteSource } from '#libs/media/stored/byte-source';
import type { MediaIndex } from '#libs/media/stored/media-index';
import { ContentFolder } from '../../content/content-folder.js';
import type { StoredFile } from '../../content/stored-file.js';
import { Refusal } from '../../gate/refusal.js';
import type { QueueSettings, Subject } from '../messages.js';

/** What a job is given besides its plan. */
export interface Work {
  readonly limits: QueueSettings['limits'];
  /** From 0 to 1. */
  readonly onProgress: (share: number) => void;
  /** Says that the job is no longer wanted. */
  readonly signal: AbortSignal;
}

export async function fileOf({ root, path, revision }: Omit<Subject, 'format'>): Promise<StoredFile> {
  const file = await new ContentFolder(root).find(path);
  if (file?.revision !== revision) throw new Refusal('changed', `"${path}" has just changed.`);
  return file;
}

export function indexOf(source: ByteSource, { limits }: Work): Promise<MediaIndex> {
  return indexFile({ source, ...limits, pause: () => nextTurn() });
}
