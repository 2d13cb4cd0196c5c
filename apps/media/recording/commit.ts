import { rename, rm, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { isOver } from '#libs/contract/recording';
import { syncFolder } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { orderedId } from '#libs/runtime/ordered-id';
import type { Configuration } from '../config/configuration.js';
import { revisionOf } from '../content/content-folder.js';
import type { Finder } from '../content/finder.js';
import type { Film } from '../jobs/messages.js';
import { type Announcer, recordingDetails } from '../ledger/announcer.js';
import type { Storage } from '../storage/storage.js';
import type { Archive } from './archive.js';
import { type Entry, type Journal, newJob } from './journal.js';
import { exists, removePoster } from './places.js';

/** Gives a finished file its name. A crash at any step loses no file, and repeats no step that would add to one. */
export class Commits {
  constructor(
    private readonly parts: {
      readonly archive: Archive;
      readonly journal: Journal;
      readonly storage: Storage;
      readonly finder: Finder;
      readonly configuration: Configuration;
      readonly announcer: Announcer;
    },
    private readonly log: Log,
  ) {}

  /** Decides what becomes of the file that has the name, and writes that down before it is done. */
  commit(entry: Entry, { durationMs, hasVideo, joinedRevision, isLossless }: Film): Promise<void> {
    const { archive, journal, storage } = this.parts;
    return storage.changes.run(async () => {
      if (!journal.entries.has(entry.id)) return;
      const places = archive.placesOf(entry);
      const draft = await stat(places.draftOf(entry));
      const old = entry.path === entry.target && !entry.excerpt ? undefined : await places.find(entry.target);
      if (joinedRevision !== undefined && joinedRevision !== old?.revision)
        throw new Error('the file to append to has changed');
      const isOlder = (old?.modifiedAtMs ?? 0) <= Math.min(Math.round(draft.mtimeMs), entry.overwritesUntilMs);
      const awaitsUpload = journal
        .around(entry)
        .some(
          (other) => other.path === entry.target && other.jobs.some((job) => job.type === 'upload' && !isOver(job)),
        );
      const isKept = !isLossless && !(entry.mode === 'overwrite' && isOlder && !awaitsUpload);
      const displaced = old && {
        fileRevision: old.revision,
        path: isKept ? await archive.freeName(entry, entry.target) : null,
      };
      const facts = { fileRevision: revisionOf(draft), bytes: draft.size, durationMs, displaced: displaced ?? null };
      Object.assign(entry, facts, { commit: { eventId: orderedId(), hasVideo } });
      await journal.store(entry).catch((error: unknown) => {
        entry.commit = undefined;
        throw error;
      });
      await this.carryOut(entry);
    });
  }

  /** For a commit that a crash or an error broke off. */
  resume(entry: Entry): Promise<void> {
    return this.parts.storage.changes.run(() => this.carryOut(entry));
  }

  private async carryOut(entry: Entry): Promise<void> {
    const { archive, journal, finder, configuration, announcer } = this.parts;
    const { displaced, target, commit } = entry;
    if (!commit) return;
    const places = archive.placesOf(entry);
    const [draft, place] = [places.draftOf(entry), await places.placeOf(target)];
    if (await exists(draft)) {
      if (displaced?.path && (await exists(place))) await rename(place, await places.placeOf(displaced.path));
      await rename(draft, place);
    } else if ((await places.find(target))?.revision !== entry.fileRevision) {
      // It was lost and not renamed. The next attempt starts over from the recording, which is still there.
      entry.commit = undefined;
      throw new Error('its draft has gone');
    }
    await syncFolder(dirname(place));
    if (entry.path !== target) await rm(await places.placeOf(entry.path), { force: true });
    if (displaced?.path === null) await removePoster(places, displaced.fileRevision);
    finder.forget();
    for (const other of displaced ? journal.around(entry) : []) {
      if (other === entry || other.path !== target || (other.excerpt && other.state !== 'finished')) continue;
      const moved = displaced?.path;
      await journal.update(Object.assign(other, moved ? { path: moved, target: moved } : { state: 'deleted' }));
    }

    const settings = configuration.findApplication(entry.vhostId, entry.applicationId)?.config.recording;
    if (settings?.makesPoster && commit.hasVideo) entry.jobs.push(newJob('poster'));
    if (settings?.upload) entry.jobs.push(newJob('upload'));
    Object.assign(entry, { state: 'finished', path: target, commit: undefined } satisfies Partial<Entry>);
    // First the catalogue, so that whoever is told of the event finds the recording finished.
    journal.report(entry);
    announcer.announceRecording('recording.finished', entry, 'The recording is finished.', commit.eventId);
    this.log.info(
      { ...recordingDetails(entry), bytes: entry.bytes, durationMs: entry.durationMs },
      'A recording finished.',
    );
  }
}
