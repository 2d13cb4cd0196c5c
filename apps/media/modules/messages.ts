import { z } from 'zod';
import { MAX_RENDITIONS } from '#libs/contract/content';
import { moduleDescription } from '#libs/contract/modules';
import { causeOf } from '#libs/runtime/startup-error';
import type { Module } from '#libs/sdk/index';
import { shownReason } from '../gate/refusal.js';

// What a node and a module's thread say to each other. Whatever comes from the module is checked.

/** One spell of a module in an application. */
export interface Seat {
  readonly id: number;
  readonly vhost: string;
  readonly name: string;
  readonly properties: Readonly<Record<string, unknown>>;
}

export type Hook = Extract<keyof Module, `on${string}` | 'resolveMediaList'>;

export const HOOKS = Object.keys({
  ...{ onServerStart: 0, onServerStop: 0, onVhostStart: 0, onVhostStop: 0, onAppStart: 0, onAppStop: 0 },
  ...{ onConnect: 0, onPublish: 0, onPlay: 0, onConnectReject: 0 },
  ...{ onConnectAccept: 0, onDisconnect: 0, onCall: 0 },
  ...{ onStreamStart: 0, onStreamStop: 0, onViewerStart: 0, onViewerStop: 0 },
  ...{ resolveMediaList: 0, onEncryptionKey: 0, onKeyRequest: 0 },
} satisfies Record<Hook, 0>);

export type Target = { readonly hook: Hook } | { readonly method: string } | { readonly provider: number };

export type Outcome = { readonly value: unknown } | { readonly failure: string };

export type ToModule =
  | {
      readonly type: 'call';
      readonly id: number;
      readonly target: Target;
      readonly seat?: Seat;
      readonly args: unknown[];
    }
  | { readonly type: 'done'; readonly id: number; readonly outcome: Outcome }
  | { readonly type: 'ping' };

export type FromModule =
  | { readonly type: 'loaded' | 'result'; readonly id: number; readonly outcome: Outcome }
  | {
      readonly type: 'act';
      readonly id: number;
      readonly seatId: number;
      readonly action: string;
      readonly args: unknown[];
    }
  | { readonly type: 'log'; readonly level: 'info' | 'warn' | 'error'; readonly message: string; readonly seat?: Seat }
  | { readonly type: 'pong' };

export interface ThreadData {
  readonly path: string;
  /** Holds the id of the last call that the thread has begun. It can be read while the thread is stuck. */
  readonly begun: Int32Array;
}

export const moduleFacts = moduleDescription.omit({ name: true }).extend({
  // A misspelt hook would never be called, and so would let everyone in.
  hooks: z.array(z.enum(HOOKS, { error: ({ input }): string => `It has ${String(input)}, which is no hook` })),
  methods: z.array(z.string()),
  filters: z.array(z.string().min(1)),
});

export type ModuleFacts = z.infer<typeof moduleFacts>;

const block = z
  .instanceof(Uint8Array)
  .refine(({ length }) => length === 16, 'must be 16 bytes')
  .transform((bytes) => Buffer.from(bytes));
const refuse = z.object({ refuse: z.string().transform(shownReason) });
const nothing = z
  .null()
  .optional()
  .transform(() => undefined);

/** `false` and its kin are faults, and so refusals: they are too easily meant as one. */
export const ANSWERS = {
  refuse: z.union([refuse, nothing], 'must be nothing or {refuse}'),
  verdict: z.union([refuse, z.object({ rename: z.string() }), nothing], 'must be nothing, {refuse} or {rename}'),
  renditions: z
    .array(
      z.object({
        source: z.string(),
        bitsPerSecond: z.number().positive().optional(),
        isAudioOnly: z.boolean().default(false),
        language: z
          .string()
          .regex(/^[a-z]{2,3}(-[a-z\d]{1,8})*$/i)
          .optional(),
      }),
    )
    .min(1)
    .max(MAX_RENDITIONS)
    .nullish(),
  key: z.object({ key: block, keyId: block.optional(), iv: block.optional(), url: z.string().optional() }).nullish(),
  response: z.object({
    status: z.int().min(200).max(599).default(200),
    headers: z.record(z.string().regex(/^[\w-]+$/), z.string().regex(/^[\t -~]*$/)).default({}),
    body: z.unknown().optional(),
  }),
  json: z.json().optional(),
  anything: z.unknown(),
};

export function faultOf(error: unknown): string {
  return error instanceof z.ZodError
    ? z.prettifyError(error).replace(/\s+/g, ' ').replaceAll('✖ ', '')
    : causeOf(error);
}
