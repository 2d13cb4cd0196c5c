import type { Application, Feed, Logger, MethodCall, RtmpClient, SharedObject } from '#libs/sdk/index';
import type { FromModule, Outcome, Seat } from '../messages.js';

/** What a module's hooks are given. Each call on it is carried out by the node. */
export class Contexts {
  private readonly waiting = new Map<number, (outcome: Outcome) => void>();
  private actions = 0;

  constructor(private readonly post: (message: FromModule) => void) {}

  logger(seat?: Seat): Logger {
    const at =
      (level: keyof Logger) =>
      (message: unknown): void =>
        this.post({ type: 'log', level, message: String(message), seat });
    return { info: at('info'), warn: at('warn'), error: at('error') };
  }

  application(seat: Seat): Application {
    const { vhost, name, properties } = seat;
    const action =
      <T = undefined>(actionName: string) =>
      (...args: unknown[]): Promise<T> =>
        this.act(seat, actionName, args);
    return {
      vhost,
      name,
      properties,
      log: this.logger(seat),
      streams: action('streams'),
      connections: action('connections'),
      disconnect: action('disconnect'),
      startSource: action('startSource'),
      stopSource: action('stopSource'),
      startRecorder: action('startRecorder'),
      stopRecorder: action('stopRecorder'),
      startChannel: action('startChannel'),
      stopChannel: action('stopChannel'),
      sendData: action('sendData'),
      clients: action('clients'),
      callClient: action('callClient'),
      callClients: action('callClients'),
      broadcast: action('broadcast'),
      setSharedObjectAccess: action('setSharedObjectAccess'),
      sharedObject(objectName, options): SharedObject {
        const ref = { ...options, name: objectName };
        return {
          read: () => action<Record<string, unknown>>('readObject')(ref),
          change: (slots) => action('changeObject')(ref, Object.entries(slots)),
          send: (handler, args) => action('sendOnObject')(ref, handler, args),
          clear: () => action('clearObject')(ref),
        };
      },
      async publish(stream): Promise<Feed> {
        const id = await action<number>('openFeed')(stream);
        // A copy, or the whole of the buffer that it is a view of would be sent.
        return { write: (bytes) => action('writeFeed')(id, new Uint8Array(bytes)), end: () => action('stopFeed')(id) };
      },
    };
  }

  /** @param given the method's first two arguments. */
  methodCall(seat: Seat, name: string, given: unknown[]): MethodCall {
    const [args, { clientId }] = given as [unknown[], RtmpClient];
    return { previous: (others = args) => this.act(seat, 'callPrevious', [clientId, name, others]) };
  }

  settle(id: number, outcome: Outcome): void {
    this.waiting.get(id)?.(outcome);
    this.waiting.delete(id);
  }

  private act<T>({ id: seatId }: Seat, action: string, args: unknown[]): Promise<T> {
    return new Promise((resolve, reject) => {
      const id = ++this.actions;
      this.post({ type: 'act', id, seatId, action, args });
      this.waiting.set(id, (outcome) =>
        'value' in outcome ? resolve(outcome.value as T) : reject(new Error(outcome.failure)),
      );
    });
  }
}
