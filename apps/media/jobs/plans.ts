import { basename, join } from 'node:path';
import type { JobType } from '#libs/contract/recording';
import type { Configuration } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import type { Entry } from '../recording/journal.js';
import type { Places } from '../recording/places.js';
import { findFolder } from '../storage/ownership.js';
import type { Outcome, Plan } from './messages.js';

/** A poster is from this far in, or from the middle of a shorter recording: many open on black. */
const POSTER_SECONDS = 3;

/** What an attempt is to do, as things stand now. An outcome where there is nothing to do. */
export async function planOf(
  type: JobType,
  entry: Entry,
  places: Places,
  configuration: Configuration,
  vhostsFolder: string,
): Promise<Plan | Outcome> {
  const { excerpt, path, target, format } = entry;
  const draft = places.draftOf(entry);
  if (type === 'retention') return { type };
  if (type === 'export') {
    return excerpt
      ? { type, ...excerpt, store: join(findFolder(vhostsFolder, entry), excerpt.store), draft }
      : { film: 'empty' };
  }

  const file = await places.find(path);
  const subject = { root: places.root, path, format, revision: file?.revision ?? '' };
  if (type === 'finish') {
    if (!file && entry.bytes > 0) throw new Refusal('notFound', `"${path}" has been moved or deleted.`);
    return file
      ? { type, subject, appendTo: entry.mode === 'append' && path !== target ? target : undefined, draft }
      : { film: 'empty' };
  }
  if (file?.revision !== entry.fileRevision) return { skipped: 'Its file has been changed or deleted.' };
  if (type === 'poster') return { type, subject, atSeconds: Math.min(POSTER_SECONDS, entry.durationMs / 2000) };

  const { snapshot } = configuration;
  if (!snapshot) throw new Refusal('unavailable', 'The node has no configuration yet.');
  const to = configuration.findApplication(entry.vhostId, entry.applicationId)?.config.recording.upload;
  if (!to) return { skipped: 'The application no longer uploads its recordings.' };
  // Under its id, as a later recording may have the same name.
  return { type, subject, to, key: `${entry.id}/${basename(path)}`, allowedRanges: snapshot.server.allowedRanges };
}
