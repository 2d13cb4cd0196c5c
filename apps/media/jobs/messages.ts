import type { RecordingFormat } from '#libs/contract/recording';
import type { RemoteFolder } from '#libs/contract/snapshot';
import type { Abilities, Template } from '#libs/contract/transcoder';
import type { Limits } from '#libs/runtime/limits';

// What a node and its queue process say to each other. The queue holds only a job's id: paths and secrets are asked for
// at each attempt, so they are always current and never in Redis.

export interface QueueSettings {
  readonly name: string;
  readonly redisUrl: string | undefined;
  readonly limits: Pick<Limits, 'maxJobAttempts' | 'maxIndexBytes' | 'maxNesting'>;
}

/** A file in a content folder. The job fails if it is no longer this revision. */
export interface Subject {
  readonly root: string;
  readonly path: string;
  readonly revision: string;
  readonly format: RecordingFormat;
}

export type Plan =
  | {
      readonly type: 'finish';
      readonly subject: Subject;
      readonly appendTo: string | undefined;
      readonly draft: string;
    }
  | {
      readonly type: 'export';
      readonly store: string;
      readonly fromSequence: number;
      readonly toSequence: number;
      readonly endMs: number;
      readonly draft: string;
    }
  | { readonly type: 'poster'; readonly subject: Subject; readonly atSeconds: number }
  | {
      readonly type: 'upload';
      readonly subject: Subject;
      readonly to: RemoteFolder;
      readonly key: string;
      readonly allowedRanges: readonly string[];
    }
  | { readonly type: 'retention' }
  | {
      readonly type: 'transcode';
      readonly subject: Omit<Subject, 'format'>;
      readonly template: Template;
      readonly abilities: Abilities;
      /** A hidden folder. */
      readonly drafts: string;
    };

/** What is in a draft. */
export interface Film {
  readonly durationMs: number;
  readonly hasVideo: boolean;
  /** Of the file whose frames it starts with. */
  readonly joinedRevision?: string;
  /** Whether it has all that was in that file, which then need not be kept. */
  readonly isLossless?: boolean;
}

export interface Outcome {
  readonly film?: Film | 'empty';
  readonly uploadedTo?: string;
  /** A transcode's files: their names among the drafts, and the paths that they are to have. */
  readonly made?: { draft: string; path: string }[];
  /** Why there was nothing to do. */
  readonly skipped?: string;
}

/** The node answers each. `begin` gets no plan for a job that is no longer wanted. */
export type Call =
  | { readonly name: 'begin'; readonly id: string }
  | { readonly name: 'complete'; readonly id: string; readonly outcome: Outcome };

export type ToQueue =
  | { readonly type: 'start'; readonly settings: QueueSettings }
  | { readonly type: 'add'; readonly id: string; readonly name: string }
  | { readonly type: 'cancel'; readonly id: string }
  | { readonly type: 'answer'; readonly number: number; readonly plan?: Plan; readonly failure?: string };

export type FromQueue =
  | { readonly type: 'call'; readonly number: number; readonly call: Call }
  | { readonly type: 'progress'; readonly id: string; readonly percent: number }
  | { readonly type: 'failed'; readonly id: string; readonly reason: string; readonly isFinal: boolean }
  | { readonly type: 'trouble'; readonly reason: string };
