import { z } from 'zod';
import { captionCommand } from './captions.js';
import { contentCommand, contentItem, filePiece } from './content.js';
import { fleetUpdate } from './fleet.js';
import { ledger } from './ledger.js';
import { moduleDescription } from './modules.js';
import { recordingAnswer, recordingCommand } from './recording.js';
import { connectionReport, report, scope } from './report.js';
import { sharedObjectCommand, sharedObjectSummary } from './shared-objects.js';
import { change, snapshot } from './snapshot.js';
import { transcoderAnswer, transcoderCommand } from './transcoder.js';

/** On the admin port. A node opens a WebSocket here with `Authorization: Bearer TOKEN`; messages are JSON. */
export const NODE_LINK_PATH = '/api/v1/node-link';

/** Lists the HTTP streamers that a node knows. Its traits come too late for that: they answer the first snapshot. */
export const STREAMERS_HEADER = 'millrace-streamers';
/** Those of a node that sends no such header. */
export const EARLIEST_STREAMERS = ['hls', 'dash', 'flv', 'download'];

/** The API pings at this interval. Either side drops a link that has been silent for three of them. */
export const HEARTBEAT_MS = 3000;
export const LINK_TIMEOUT_MS = 3 * HEARTBEAT_MS;

/** Each is answered with the connections that it concerns. */
const command = z.discriminatedUnion('name', [
  /** Sorted by id. */
  z.object({ name: z.literal('list'), scope, afterId: z.string(), take: z.int() }),
  z.object({ name: z.literal('disconnect'), scope, connectionId: z.string() }),
  /** Ends a source's connection. One that is reset connects again at once. */
  z.object({ name: z.enum(['resetSource', 'stopSource']), scope, sourceId: z.string() }),
]);

/** A link opens with a snapshot, and every later version follows it, in order, as a change. */
export const apiMessage = z.discriminatedUnion('type', [
  z.object({ type: z.literal('snapshot'), snapshot }),
  z.object({ type: z.literal('change'), change }),
  z.object({ type: z.literal('command'), id: z.int(), command }),
  z.object({ type: z.literal('contentCommand'), id: z.int(), command: contentCommand }),
  z.object({ type: z.literal('recordingCommand'), id: z.int(), command: recordingCommand }),
  z.object({ type: z.literal('transcoderCommand'), id: z.int(), command: transcoderCommand }),
  z.object({ type: z.literal('captionCommand'), id: z.int(), command: captionCommand }),
  z.object({ type: z.literal('sharedObjectCommand'), id: z.int(), command: sharedObjectCommand }),
  z.object({ type: z.literal('fleet'), update: fleetUpdate }),
  z.object({ type: z.literal('stored'), batch: z.int() }),
]);

/** A part of the configuration that could not be applied, such as a port in use. The rest is in force. */
const problem = z.object({ vhostId: z.string().optional(), message: z.string() });

/** How a node was started, and what its release can do. The earliest says nothing. */
const traits = z.object({
  /** Only where `--public-address` gave it. */
  publicAddress: z.object({ host: z.string(), port: z.int().optional() }).optional(),
  /** A node drops its link on a command that it doesn't know. */
  hasSharedObjects: z.boolean().optional(),
  knowsDiscardDvr: z.boolean().optional(),
  knowsReadContent: z.boolean().optional(),
  servesSmoothAndHds: z.boolean().optional(),
});

const answer = z.object({
  type: z.literal('answer'),
  id: z.int(),
  connections: z.array(connectionReport).optional(),
  items: z.array(contentItem).optional(),
  piece: filePiece.optional(),
  recordings: recordingAnswer.optional(),
  transcoder: transcoderAnswer.optional(),
  sharedObjects: z.array(sharedObjectSummary).optional(),
  /** With one of HTTP's statuses. */
  refusal: z.object({ status: z.int(), message: z.string() }).optional(),
});

export const nodeMessage = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('applied'),
    version: z.int(),
    problems: z.array(problem),
    streamingPort: z.int(),
    modules: z.array(moduleDescription),
    traits: traits.optional(),
  }),
  z.object({ type: z.literal('report'), report }),
  answer,
  /** Sent again until the API says that the batch is `stored`. */
  z.object({ type: z.literal('ledger'), batch: z.int(), ledger }),
]);

export type ApiMessage = z.infer<typeof apiMessage>;
export type NodeMessage = z.infer<typeof nodeMessage>;
export type NodeProblem = z.infer<typeof problem>;
export type NodeTraits = z.infer<typeof traits>;
export type NodeAnswer = z.infer<typeof answer>;
export type NodeCommand = z.infer<typeof command>;
