import { z } from 'zod';
import { filePiece } from './content.js';
import { streamIdentity } from './stream-identity.js';

export const RECORDING_FORMATS = ['mp4', 'flv'] as const;
/** What becomes of a file that has the name already. */
export const RECORD_MODES = ['version', 'append', 'overwrite'] as const;
export const RECORDING_STATES = ['recording', 'finishing', 'finished', 'failed'] as const;
export const JOB_TYPES = ['finish', 'export', 'poster', 'upload', 'retention'] as const;
export const JOB_STATES = ['waiting', 'running', 'retrying', 'done', 'skipped', 'failed'] as const;

const count = z.int().min(0);

/** A standing order to record one stream whenever it is published. A bound of 0 is none. */
export const recorderConfig = z.object({
  id: z.string(),
  createdAtMs: z.number(),
  instance: z.string(),
  stream: z.string(),
  format: z.enum(RECORDING_FORMATS),
  mode: z.enum(RECORD_MODES),
  /** Within the application's folder. Null for the stream's name. */
  path: z.string().nullable(),
  fileTemplate: z.string().nullable(),
  segmentSeconds: count,
  segmentBytes: count,
  segmentSchedule: z.string().nullable(),
});

const job = z.object({
  type: z.enum(JOB_TYPES),
  state: z.enum(JOB_STATES),
  attempts: count,
  percent: count,
  /** Why it failed last, or was skipped. */
  reason: z.string().nullable(),
  updatedAt: z.string(),
});

/** All of a recording as it now stands. The API keeps the last that it was sent. */
export const recording = z.object({
  id: z.string().regex(/^\w+$/),
  ...streamIdentity,
  recorderId: z.string().nullable(),
  state: z.enum([...RECORDING_STATES, 'deleted']),
  format: z.enum(RECORDING_FORMATS),
  /** The application's folder, within the vhost's, and the file within that. */
  folder: z.string(),
  path: z.string(),
  /** Tells the finished file from another that takes its name. Empty before. */
  fileRevision: z.string(),
  startedAt: z.string(),
  durationMs: count,
  bytes: count,
  /** Why it ended before its stream did. */
  problem: z.string().nullable(),
  hasPoster: z.boolean(),
  uploadedTo: z.string().nullable(),
  /** The file that had its name, and that file's new name. Null for one that is gone. */
  displaced: z.object({ fileRevision: z.string(), path: z.string().nullable() }).nullable(),
  jobs: z.array(job),
});

/** What a stream's DVR holds on disk. */
export const dvrStore = z.object({
  id: z.string(),
  instance: z.string(),
  stream: z.string(),
  version: count,
  isGrowing: z.boolean(),
  /** Of what is left, from the store's beginning. */
  startMs: count,
  durationMs: count,
  startedAt: z.string(),
  bytes: count,
});

/** Each is optional. An offset counts from the store's beginning, and a time is the wall clock's. */
const dvrRange = z.object({ startMs: count.optional(), startAtMs: count.optional(), durationMs: count.optional() });

const application = { vhostId: z.string(), applicationId: z.string() };

export const recordingCommand = z.discriminatedUnion('name', [
  z.object({ name: z.literal('split'), recorderId: z.string() }),
  z.object({ name: z.literal('retryJob'), recordingId: z.string(), type: z.enum(JOB_TYPES) }),
  /** At once, or by a retention job. A node forgets a recording once its jobs are done, so these bring it along. */
  z.object({ name: z.literal(['deleteRecording', 'expireRecording']), recording }),
  /** `file` is what the first piece's answer had, so that no two files are spliced. */
  z.object({ name: z.literal(['readRecording', 'readPoster']), recording, offset: count, file: z.string().optional() }),
  z.object({ name: z.literal('listDvr'), ...application, after: z.string(), take: count }),
  z.object({ name: z.literal('deleteDvr'), ...application, storeId: z.string() }),
  /** Of an application that was deleted. A snapshot that lacks one is no such sign: a backup may have been restored. */
  z.object({ name: z.literal('discardDvr'), ...application }),
  z.object({
    name: z.literal('exportDvr'),
    ...application,
    storeId: z.string(),
    range: dvrRange,
    path: z.string().optional(),
  }),
]);

export const recordingAnswer = z.object({
  /** False from a node that doesn't have what the command is about. */
  isFound: z.boolean(),
  recording: recording.optional(),
  stores: z.array(dvrStore).optional(),
  piece: filePiece.optional(),
});

export type RecorderConfig = z.infer<typeof recorderConfig>;
export type RecordMode = RecorderConfig['mode'];
export type Recording = z.infer<typeof recording>;
export type RecordingFormat = Recording['format'];
export type Job = z.infer<typeof job>;
export type JobType = Job['type'];
export type DvrStoreSummary = z.infer<typeof dvrStore>;
export type DvrRange = z.infer<typeof dvrRange>;
export type RecordingCommand = z.infer<typeof recordingCommand>;
export type RecordingAnswer = z.infer<typeof recordingAnswer>;

export function isOver({ state }: Pick<Job, 'state'>): boolean {
  return state === 'done' || state === 'skipped';
}

export function jobIdOf(recordingId: string, type: JobType): string {
  return `${recordingId}-${type}`;
}
