import type { Redis } from 'ioredis';
import type { Log } from '#libs/runtime/log';
import { withoutSecrets } from '#libs/runtime/service-url';
import { causeOf, StartupError } from '#libs/runtime/startup-error';

const RETRY_MS = 250;
const TIMEOUT_MS = 5000;

export interface RedisListener {
  onMessage(text: string): void;
  /** Whatever was published before this may have been missed, or not sent. */
  onConnected(): void;
  onLost(): void;
}

/** Two connections, one to speak and one to listen, that come back by themselves. Nothing waits for them meanwhile. */
export class RedisLink {
  /** Why it cannot be used now. */
  fault: string | undefined = 'it is not connected yet';
  private isClosed = false;

  private constructor(
    readonly client: Redis,
    private readonly subscriber: Redis,
    private readonly url: string,
  ) {}

  static async open(url: string): Promise<RedisLink> {
    const { Redis } = await import('ioredis');
    const connection = (): Redis =>
      new Redis(url, {
        lazyConnect: true,
        enableOfflineQueue: false,
        maxRetriesPerRequest: 0,
        autoResendUnfulfilledCommands: false,
        autoResubscribe: false,
        connectTimeout: TIMEOUT_MS,
        commandTimeout: TIMEOUT_MS,
        retryStrategy: (): number => RETRY_MS,
      });
    return new RedisLink(connection(), connection(), url);
  }

  /** Fails if Redis cannot be used at this first try. */
  listen(channels: string[], listener: RedisListener, log: Log): Promise<void> {
    const both = [this.client, this.subscriber];
    let hasWorked = false;
    return new Promise((resolve, reject) => {
      const lose = (cause: string): void => {
        const wasWell = this.fault === undefined;
        this.fault = cause.replace(/\.$/, '');
        if (!hasWorked) reject(new StartupError(`Cannot use Redis at ${withoutSecrets(this.url)}: ${this.fault}.`));
        if (!wasWell || this.isClosed) return;
        log.error({ reason: this.fault }, 'Redis is away. Streams go on.');
        listener.onLost();
      };
      const subscribe = async (): Promise<void> => {
        await this.subscriber.subscribe(...channels);
        if (this.fault === undefined || both.some(({ status }) => status !== 'ready')) return;
        if (hasWorked) log.info('Redis is back.');
        [this.fault, hasWorked] = [undefined, true];
        listener.onConnected();
        resolve();
      };
      this.subscriber.on('message', (_channel, text) => listener.onMessage(text));
      for (const connection of both) {
        connection.on('error', (error) => {
          lose(/timed out/.test(error.message) ? 'it does not answer' : causeOf(error));
          // Not every error ends its connection, and only a new one is seen to be well.
          if (connection.status === 'ready') this.redial();
        });
        connection.on('close', () => lose(this.fault ?? 'the connection was cut'));
        connection.on('ready', () => {
          if (both.some(({ status }) => status !== 'ready')) return;
          subscribe().catch((error: unknown) => {
            lose(causeOf(error));
            this.redial();
          });
        });
        connection.connect().catch(() => undefined); // The events above tell why.
      }
    });
  }

  /** How many processes got it. */
  publish(channel: string, text: string): Promise<number> {
    return this.client.publish(channel, text).catch(() => 0);
  }

  redial(): void {
    for (const { stream } of [this.client, this.subscriber]) stream.destroy();
  }

  close(): void {
    this.isClosed = true;
    for (const connection of [this.client, this.subscriber]) connection.disconnect();
  }
}
