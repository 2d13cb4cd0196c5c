import { WebSocket } from 'ws';
import {
  apiMessage,
  type ApiMessage,
  LINK_TIMEOUT_MS,
  NODE_LINK_PATH,
  type NodeMessage,
  STREAMERS_HEADER,
} from '#libs/contract/link';
import { HTTP_STREAMERS } from '#libs/contract/snapshot';
import type { Log } from '#libs/runtime/log';
import { causeOf } from '#libs/runtime/startup-error';

const FIRST_RETRY_MS = 50;
/** Short, because an API that has just returned answers writes without waiting for nodes that haven't. */
const LAST_RETRY_MS = 500;
/** An API that starts together with the node needs a moment, which is not worth a warning. */
const QUIET_START_MS = 10_000;
/** While this much is unsent, reports are dropped: the next one replaces them anyway. */
const MAX_BACKLOG_BYTES = 1024 * 1024;

export interface LinkHandlers {
  onMessage(message: ApiMessage): void;
  onTokenRefused(): void;
}

/** The node's end of the link. It dials the API's addresses in turn until one answers, for as long as the node runs. */
export class ApiLink {
  /** This machine's address on the last link. */
  localAddress: string | undefined;
  private socket: WebSocket | undefined;
  private retry: NodeJS.Timeout | undefined;
  private retryMs = FIRST_RETRY_MS;
  private quietUntilMs = performance.now() + QUIET_START_MS;
  /** Links that have failed or ended. */
  private failures = 0;
  /** The last about each address, since a link last worked. */
  private readonly complaints = new Map<string, string>();
  private isClosed = false;

  constructor(
    private readonly api: { readonly urls: readonly string[]; readonly token: string },
    private readonly handlers: LinkHandlers,
    private readonly log: Log,
  ) {}

  /** The API that it is linked to, or is dialling. */
  get url(): string {
    return this.api.urls[this.failures % this.api.urls.length] ?? '';
  }

  open(): void {
    const url = `${this.url.replace(/^http/, 'ws').replace(/\/+$/, '')}${NODE_LINK_PATH}`;
    const headers = { authorization: `Bearer ${this.api.token}`, [STREAMERS_HEADER]: HTTP_STREAMERS.join() };
    const socket = new WebSocket(url, { headers });
    this.socket = socket;
    let cause: string | undefined;
    const drop = (reason: string): void => {
      cause ??= reason;
      socket.terminate();
    };
    const silence = setTimeout(() => drop('it does not answer'), LINK_TIMEOUT_MS);

    socket.on('upgrade', (response) => (this.localAddress = response.socket.localAddress));
    socket.on('open', () => {
      this.quietUntilMs = 0;
    });
    socket.on('ping', () => silence.refresh());
    socket.on('message', (data: Buffer) => {
      silence.refresh();
      const message = readMessage(data);
      if (message) this.receive(message);
      else drop('it sent a message that this release cannot read');
    });
    socket.on('unexpected-response', (_request, { statusCode }) => {
      if (statusCode === 401) this.handlers.onTokenRefused();
      drop(statusCode === 401 ? 'it refused the token' : `it answered HTTP ${String(statusCode)}`);
    });
    socket.on('error', (error) => (cause ??= causeOf(error)));
    socket.on('close', (_code, reason) => {
      clearTimeout(silence);
      if (!this.isClosed) this.redial(cause ?? (reason.toString() || 'the connection closed'));
    });
  }

  /** Returns false for a message that can't be sent now, and is dropped. A new link starts afresh, with a snapshot. */
  send(message: NodeMessage): boolean {
    if (this.socket?.readyState !== WebSocket.OPEN) return false;
    if (message.type === 'report' && this.socket.bufferedAmount > MAX_BACKLOG_BYTES) return false;
    this.socket.send(JSON.stringify(message));
    return true;
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.retry);
    this.socket?.terminate();
  }

  private receive(message: ApiMessage): void {
    if (this.complaints.size > 0) this.log.info({ api: this.url }, 'The link to the API is back.');
    this.complaints.clear();
    this.retryMs = FIRST_RETRY_MS;
    this.handlers.onMessage(message);
  }

  private redial(cause: string): void {
    if (cause !== this.complaints.get(this.url) && performance.now() >= this.quietUntilMs) {
      this.log.warn({ api: this.url }, `No link to the API: ${cause}. Streams go on; trying again.`);
      this.complaints.set(this.url, cause);
    }
    this.failures++;
    this.retry = setTimeout(() => this.open(), (this.retryMs * (0.5 + Math.random() / 2)) / this.api.urls.length);
    this.retryMs = Math.min(2 * this.retryMs, LAST_RETRY_MS);
  }
}

function readMessage(data: Buffer): ApiMessage | undefined {
  try {
    return apiMessage.parse(JSON.parse(data.toString()));
  } catch {
    return undefined;
  }
}
