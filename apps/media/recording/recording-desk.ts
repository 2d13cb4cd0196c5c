import { open } from 'node:fs/promises';
import { PIECE_BYTES } from '#libs/contract/content';
import { type Recording, type RecordingAnswer, type RecordingCommand, recording } from '#libs/contract/recording';
import type { Configuration } from '../config/configuration.js';
import type { Dvr } from '../dvr/dvr.js';
import { excerptOf } from '../dvr/excerpt.js';
import { Refusal } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import type { Hub } from '../hub/hub.js';
import type { Jobs } from '../jobs/jobs.js';
import type { Storage } from '../storage/storage.js';
import type { Archive } from './archive.js';
import { type Journal, newJob } from './journal.js';
import { fileNameOf, stemOf, timeInName } from './names.js';
import { posterPlace } from './places.js';
import type { Recorders } from './recorders.js';

/** Each takes disk that the quota learns of only when it is finished. */
const MAX_EXPORTS_PER_VHOST = 16;

type Command<Name> = RecordingCommand & { name: Name };

/** Carries out the API's commands about recorders, recordings, jobs and DVR stores. */
export class RecordingDesk {
  constructor(
    private readonly parts: {
      readonly configuration: Configuration;
      readonly hub: Hub;
      readonly storage: Storage;
      readonly journal: Journal;
      readonly archive: Archive;
      readonly recorders: Recorders;
      readonly jobs: Jobs;
      readonly dvr: Dvr;
    },
  ) {}

  async obey(command: RecordingCommand): Promise<RecordingAnswer> {
    const { configuration, hub, archive, recorders, jobs, dvr } = this.parts;
    switch (command.name) {
      case 'split':
        return { isFound: recorders.split(command.recorderId, hub.streams) };
      case 'retryJob':
        return { isFound: true, recording: recording.parse(await jobs.retry(command.recordingId, command.type)) };
      case 'deleteRecording':
        await archive.delete(command.recording);
        return { isFound: true };
      case 'expireRecording':
        return this.expire(command.recording);
      case 'readRecording':
      case 'readPoster':
        return this.read(command);
      case 'listDvr':
        return {
          isFound: true,
          stores: await dvr.list(configuration.needApplication(command), command.after, command.take),
        };
      case 'deleteDvr':
        return { isFound: await dvr.delete(configuration.needApplication(command), command.storeId) };
      case 'discardDvr': {
        const vhost = configuration.vhosts.find(({ config }) => config.id === command.vhostId);
        if (vhost) await dvr.discard({ vhost, config: { id: command.applicationId } });
        return { isFound: vhost !== undefined };
      }
      case 'exportDvr':
        return this.export(command);
    }
  }

  private async expire(known: Recording): Promise<RecordingAnswer> {
    const { journal } = this.parts;
    const entry = journal.entries.get(known.id) ?? {
      ...known,
      target: known.path,
      mode: 'version' as const,
      overwritesUntilMs: 0,
    };
    if (entry.jobs.some(({ type }) => type === 'retention')) return { isFound: true };
    entry.jobs.push(newJob('retention'));
    journal.entries.set(entry.id, entry);
    await journal.update(entry);
    return { isFound: true };
  }

  private async read({ name, offset, ...command }: Command<'readRecording' | 'readPoster'>): Promise<RecordingAnswer> {
    const current = this.parts.journal.entries.get(command.recording.id) ?? command.recording;
    const places = this.parts.archive.placesOf(current);
    const hasNoFile = current.state !== 'finished' && current.jobs[0]?.type === 'export';
    const found = hasNoFile ? undefined : await places.find(current.path);
    // By size alone, as a copy to another disk may have changed its time.
    if (!found || (current.state === 'finished' && found.size !== current.bytes)) return { isFound: false };
    const place =
      name === 'readPoster' ? posterPlace(places, current.fileRevision) : await places.placeOf(current.path);
    const handle = await open(place).catch(() => undefined);
    if (!handle) return { isFound: false };
    try {
      const { ino, size } = await handle.stat();
      if ((command.file ?? String(ino)) !== String(ino)) throw new Refusal('changed', 'The file has been replaced.');
      const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(PIECE_BYTES), 0, PIECE_BYTES, offset);
      return { isFound: true, piece: { base64: buffer.toString('base64', 0, bytesRead), size, file: String(ino) } };
    } finally {
      await handle.close();
    }
  }

  private async export({ storeId, range, path, ...ids }: Command<'exportDvr'>): Promise<RecordingAnswer> {
    const { configuration, dvr, journal, storage, archive } = this.parts;
    const application = configuration.needApplication(ids);
    const store = await dvr.findStore(application, storeId);
    const names = store?.segments[0]?.page.header;
    if (!store || !names) return { isFound: false };
    const { fromSequence, toSequence, endMs, startedAtMs, durationMs, bytes } = excerptOf(store, range);
    const pending = [...journal.entries.values()].filter(
      ({ vhostId, excerpt, state }) => vhostId === ids.vhostId && excerpt && state === 'finishing',
    );
    if (pending.length >= MAX_EXPORTS_PER_VHOST) {
      throw new Refusal('overLimit', `The vhost is at its limit of ${MAX_EXPORTS_PER_VHOST} exports at once.`);
    }
    storage.checkRoom(
      application.vhost,
      pending.reduce((total, entry) => total + entry.bytes, bytes),
    );
    const entry = await archive.order(
      StreamAddress.named(application, names.instance, names.stream),
      fileNameOf(path ?? `${stemOf(names.stream)}_${timeInName(startedAtMs)}`, 'mp4'),
      { store: store.path, fromSequence, toSequence, endMs },
      { startedAt: new Date(startedAtMs).toISOString(), durationMs, bytes },
    );
    return { isFound: true, recording: recording.parse(entry) };
  }
}
