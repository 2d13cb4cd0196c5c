/** Who is asking. All of it but the address is the client's own word. */
export interface Client {
  /** `rtmp`, `rtsp`, `hls`, `dash`, `smooth`, `hds`, `flv`, `download` or `icecast`; others for what the node connects by itself. */
  readonly protocol: string;
  /** Behind a trusted proxy, that of the proxy's client. */
  readonly remoteAddress: string;
  /** Whether it came over TLS. */
  readonly isSecure: boolean;
  readonly userAgent: string;
  /** Without its query. Empty where there is none. */
  readonly referrer: string;
  readonly host: string;
  /** As it was written, from the application on, and without an ending such as `/playlist.m3u8`. */
  readonly path: string;
  /** Decoded. */
  readonly query: Readonly<Partial<Record<string, string>>>;
  /** Only in RTMP: the same for all that comes over one connection. */
  readonly clientId?: string;
}

export interface StreamName {
  readonly instance: string;
  /** Without a prefix such as `mp4:`, and after any alias or earlier renaming. Empty for an RTMP client that has no stream. */
  readonly stream: string;
}

/** A client that wants to publish or play. */
export interface StreamRequest extends Client, StreamName {
  readonly role: 'publisher' | 'viewer';
  /** Set where it has logged in. */
  readonly username?: string;
}

/** A publisher or viewer that was let in. */
export interface Connection extends StreamRequest {
  readonly id: string;
  readonly startedAtMs: number;
  readonly bytesIn: number;
  readonly bytesOut: number;
}

/** The reason goes to the client and the logs. */
export interface Refuse {
  readonly refuse: string;
}

/** Another stream or file in the same instance takes the place of the one that was asked for. */
export interface Rename {
  readonly rename: string;
}

/** Nothing lets the request go on to the next rule. */
export type Verdict = Refuse | Rename | undefined;
