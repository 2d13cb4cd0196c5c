import type { Client } from './clients.js';

// Values that go to or come from an RTMP client are what JSON has, and `undefined`, `Date`, `Uint8Array` (a ByteArray),
// `Int32Array`, `Uint32Array` and `Float64Array` (Vectors) and `Map` (a Dictionary).

/** One RTMP connection, which may have any number of streams. */
export interface RtmpClient extends Client {
  readonly clientId: string;
  /** The one that it connected to. */
  readonly instance: string;
  /** What it gave `connect` after the URL. */
  readonly params: readonly unknown[];
  /** What the application's rules have let it in as. A client that they refuse can still call methods. */
  readonly admittedAs: 'viewer' | 'publisher' | undefined;
}

export interface Invocation {
  readonly name: string;
  readonly args: readonly unknown[];
}

export interface MethodCall {
  /** Calls the same method of the nearest module ahead of this one, or else the built-in one. By default with the same arguments. */
  previous(args?: readonly unknown[]): Promise<unknown>;
}

export interface CallOptions {
  /** 10,000 when left out, and 60,000 at most. */
  readonly timeoutMs?: number;
}

export type CallOutcome = { readonly clientId: string } & ({ readonly value: unknown } | { readonly failure: string });

/** Names, or patterns in which `*` stands for anything. A list that is left out stays as it is. */
export interface SharedObjectAccess {
  readonly read?: readonly string[];
  readonly write?: readonly string[];
}

export interface SharedObjectOptions {
  /** `_definst_` when left out. */
  readonly instance?: string;
  readonly isPersistent?: boolean;
}

/** A remote shared object on this node. No access rule holds for a module, but the limits do. */
export interface SharedObject {
  /** Its slots. One that doesn't exist has none. */
  read(): Promise<Record<string, unknown>>;
  /** Sets all of these slots or none. `undefined` removes one. A temporary object is then kept while the module runs. */
  change(slots: Readonly<Record<string, unknown>>): Promise<void>;
  /** Calls a handler on each client that uses it. */
  send(handler: string, args?: readonly unknown[]): Promise<void>;
  /** Removes every slot. */
  clear(): Promise<void>;
}

/** An application's RTMP clients and shared objects. */
export interface RtmpApplication {
  clients(): Promise<RtmpClient[]>;
  /** Resolves with the client's result. Rejects if it answers with an error, goes, or doesn't answer in time. */
  callClient(clientId: string, name: string, args?: readonly unknown[], options?: CallOptions): Promise<unknown>;
  /** Calls all of an instance's clients that may watch. The others have a `failure`. */
  callClients(instance: string, name: string, args?: readonly unknown[], options?: CallOptions): Promise<CallOutcome[]>;
  /** The same, but asks for no answers. */
  broadcast(instance: string, name: string, args?: readonly unknown[]): Promise<void>;
  /** Takes the place of the application's lists for as long as the client stays. It can be called in `onConnect`. */
  setSharedObjectAccess(clientId: string, access: SharedObjectAccess): Promise<void>;
  sharedObject(name: string, options?: SharedObjectOptions): SharedObject;
}
