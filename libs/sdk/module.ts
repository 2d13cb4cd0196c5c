import type { Client, Connection, Refuse, StreamRequest, Verdict } from './clients.js';
import type { Application, Server } from './contexts.js';
import type { Invocation, MethodCall, RtmpClient } from './rtmp.js';

interface PropertyTypes {
  string: string;
  number: number;
  boolean: boolean;
}

export type PropertyDefinition = {
  [Type in keyof PropertyTypes]: {
    readonly type: Type;
    readonly description?: string;
    /** A property without one is required. */
    readonly default?: PropertyTypes[Type];
    /** The API never shows its value. */
    readonly isSecret?: boolean;
  };
}[keyof PropertyTypes];

export type PropertyDefinitions = Readonly<Record<string, PropertyDefinition>>;

export type PropertiesOf<Definitions extends PropertyDefinitions> = {
  readonly [Name in keyof Definitions]: PropertyTypes[Definitions[Name]['type']];
};

/** A hook may be `async`, and may return nothing. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- so that a hook needs no `return undefined`
type Answer<T = never> = T | void | Promise<T | void>;

export interface Rendition {
  /** A file, or in a live application a stream. */
  readonly source: string;
  readonly bitsPerSecond?: number;
  readonly language?: string;
  readonly isAudioOnly?: boolean;
}

export interface KeyRequest {
  readonly instance: string;
  /** The stream, file or adaptive set. */
  readonly stream: string;
  /** SAMPLE-AES counts as `cbcs`. */
  readonly scheme: 'aes-128' | 'cenc' | 'cbcs';
  /** Rises with each rotation, and is 0 where there is none. */
  readonly period: number;
}

/** Each is 16 bytes. The same request must always get the same key, on every node. */
export interface ContentKey {
  readonly key: Uint8Array;
  readonly keyId?: Uint8Array;
  readonly iv?: Uint8Array;
  /** Where players fetch the key, or in DASH a ClearKey licence. The server then neither gives it out nor rotates it. */
  readonly url?: string;
}

export interface HttpRequest extends Omit<Client, 'protocol'> {
  readonly method: string;
  /** The one that the host name and port lead to. */
  readonly vhost: string;
  /** By name in lower case. */
  readonly headers: Readonly<Partial<Record<string, string>>>;
  readonly body: string;
}

export interface HttpResponse {
  /** 200 when left out. */
  readonly status?: number;
  readonly headers?: Readonly<Record<string, string>>;
  /** Text is sent as `text/plain` unless the headers say otherwise, and any other object as JSON. */
  readonly body?: string | Uint8Array | object;
}

/** Answers requests on the streaming ports. Anyone can reach it: it must check its callers itself. */
export interface HttpProvider<Properties = unknown> {
  /** Paths without their first `/`, joined by `|`, in which `*` stands for anything: `stats*|*.json`. */
  readonly filters: string;
  handle(request: HttpRequest, server: Server<Properties>): HttpResponse | Promise<HttpResponse>;
}

/** Every hook is optional. Those with an `Application` are called only for the applications that list the module. */
export interface Module<Definitions extends PropertyDefinitions = PropertyDefinitions, P = PropertiesOf<Definitions>> {
  readonly description?: string;
  readonly properties?: Definitions;
  /** Whether tenants may add it to their applications, set its properties and remove it. */
  readonly isForTenants?: boolean;

  onServerStart?(server: Server<P>): Answer;
  onServerStop?(server: Server<P>): Answer;
  onVhostStart?(vhost: string, server: Server<P>): Answer;
  onVhostStop?(vhost: string, server: Server<P>): Answer;
  /** A change of the module's properties stops it in the application, and starts it again. */
  onAppStart?(application: Application<P>): Answer;
  onAppStop?(application: Application<P>): Answer;

  /** At RTMP's `connect`, and in the other protocols just before `onPublish` or `onPlay`. */
  onConnect?(client: Client & Partial<RtmpClient>, application: Application<P>): Answer<Refuse>;
  onPublish?(request: StreamRequest, application: Application<P>): Answer<Verdict>;
  /** Once for a viewer, however many playlists and segments it then asks for. */
  onPlay?(request: StreamRequest, application: Application<P>): Answer<Verdict>;
  /** For a refusal by any rule or limit. */
  onConnectReject?(client: Client & { readonly reason: string }, application: Application<P>): Answer;

  /** An RTMP client has been told that it is connected, and has answered any challenge. It can now be called. */
  onConnectAccept?(client: RtmpClient, application: Application<P>): Answer;
  /** An RTMP connection has ended, whether or not it was accepted. */
  onDisconnect?(client: RtmpClient & { readonly reason: string }, application: Application<P>): Answer;
  /** For a call that no method takes. Every module hears of it, and the first value is the result. */
  onCall?(invocation: Invocation, client: RtmpClient, application: Application<P>): unknown;

  /** A publisher has been let in, or has gone. */
  onStreamStart?(publisher: Connection, application: Application<P>): Answer;
  onStreamStop?(publisher: Connection, application: Application<P>): Answer;
  /** The same for a viewer of any protocol. */
  onViewerStart?(viewer: Connection, application: Application<P>): Answer;
  onViewerStop?(viewer: Connection, application: Application<P>): Answer;

  /** The renditions of `amlst:name`. The first module that has an answer wins. */
  resolveMediaList?(name: string, application: Application<P>): Answer<readonly Rendition[]>;
  /** Where the application's `encryption.keySource` is `module`. The first module that has an answer wins. */
  onEncryptionKey?(request: KeyRequest, application: Application<P>): Answer<ContentKey>;
  /** A viewer asks the server for a key or a ClearKey licence. */
  onKeyRequest?(viewer: Connection, application: Application<P>): Answer<Refuse>;

  /** What RTMP clients can call. Of several modules with one method, the last wins. */
  readonly methods?: Readonly<
    Record<string, (args: unknown[], client: RtmpClient, application: Application<P>, call: MethodCall) => unknown>
  >;
  readonly httpProviders?: readonly HttpProvider<P>[];
}
