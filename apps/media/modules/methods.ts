import { CLIENT_LOGGING } from '#libs/contract/modules';
import type { AmfValue } from '#libs/formats/amf0/value';
import { causeOf } from '#libs/runtime/startup-error';
import type { AccessLog } from '../access-log/access-log.js';
import type { Application } from '../config/configuration.js';
import type { Guest } from '../guests/guest.js';
import type { Invocation, MethodAnswer } from '../guests/messages.js';
import { amfValue } from './amf-values.js';
import { logForClient, LOGGING_METHODS } from './client-logging.js';
import type { Seated } from './installed.js';
import type { Seating } from './seating.js';

export const NO_SUCH_METHOD = 'No such method.';

/** What an application's modules take from RTMP clients. */
export interface MethodList {
  readonly names: readonly string[];
  readonly hasCatchAll: boolean;
}

/** Finds the module that answers an RTMP client's call. */
export class Methods {
  constructor(
    private readonly seating: Seating,
    private readonly accessLog: AccessLog,
  ) {}

  of(application: Application): MethodList {
    const { seats } = this.seating.of(application);
    const logs = application.config.modules.some(({ name }) => name === CLIENT_LOGGING.name);
    return {
      names: [...(logs ? LOGGING_METHODS : []), ...seats.flatMap(({ module }) => module.facts?.methods ?? [])],
      hasCatchAll: seats.some(({ module }) => module.has('onCall')),
    };
  }

  /**
   * The last of the application's modules to have the method wins, as in Wowza. Undefined where none has it.
   * @param before a module's name, so that only those ahead of it count.
   */
  call(guest: Guest, { name, args }: Invocation, before?: string): Promise<MethodAnswer> | undefined {
    const { application } = guest;
    const { seats } = this.seating.of(application);
    const listed = application.config.modules.map((use) => use.name);
    for (const owner of listed
      .slice(0, before === undefined ? undefined : Math.max(0, listed.indexOf(before)))
      .reverse()) {
      if (owner === CLIENT_LOGGING.name && LOGGING_METHODS.includes(name)) {
        logForClient(guest, name, args[0], this.accessLog);
        return Promise.resolve({ value: undefined });
      }
      const seated = seats.find(({ module }) => module.name === owner && module.facts?.methods.includes(name));
      if (seated) return answerOf(seated.module.ask({ method: name }, seated.seat, [args, guest.facts], amfValue));
    }
    return undefined;
  }

  /** Every module's `onCall` hears of it, and the first that gives a value has answered. */
  async catchAll(guest: Guest, invocation: Invocation): Promise<MethodAnswer> {
    const ask = ({ module, seat }: Seated): Promise<MethodAnswer> =>
      answerOf(module.ask({ hook: 'onCall' }, seat, [invocation, guest.facts], amfValue));
    const answers: MethodAnswer[] = [];
    for (const seated of this.seating.of(guest.application).seats)
      if (seated.module.has('onCall')) answers.push(await ask(seated));
    return (
      answers.find((answer) => 'failure' in answer || answer.value !== undefined) ??
      answers[0] ?? { failure: NO_SUCH_METHOD }
    );
  }
}

function answerOf(work: Promise<AmfValue>): Promise<MethodAnswer> {
  return work.then(
    (value) => ({ value }),
    (error: unknown) => ({ failure: causeOf(error) }),
  );
}
