import { z } from 'zod';
import type { AuthCallback } from '#libs/contract/security';
import { decodeText } from '#libs/formats/text';
import type { Log } from '#libs/runtime/log';
import { orderedId } from '#libs/runtime/ordered-id';
import { askService } from '#libs/runtime/outbound';
import { causeOf } from '#libs/runtime/startup-error';
import { signedHeaders } from '#libs/runtime/webhook-signature';
import type { Verdict } from '#libs/sdk/clients';
import type { Application, Configuration } from '../config/configuration.js';
import { VhostTurns } from '../config/vhost-turns.js';
import { shownReason } from '../gate/refusal.js';
import type { Rule } from './policy.js';

/** For one vhost. The rest wait their turn within their own time limit. */
const ASKED_AT_ONCE = 128;
const MAX_ANSWER_BYTES = 64 * 1024;

const answer = z.object({
  allow: z.boolean().optional(),
  allowed: z.boolean().optional(),
  stream: z.string().nullish(),
  reason: z.string().nullish(),
});

/** Asks an application's own service about each client. A failure of any kind is a no. */
export class Callbacks {
  private readonly turns = new VhostTurns(ASKED_AT_ONCE);

  constructor(
    private readonly configuration: Configuration,
    private readonly log: Log,
  ) {}

  ruleFor({ vhost, config }: Application, { url, isTrusted, timeoutMs, secret }: AuthCallback): Rule {
    const names = { vhost: vhost.config.name, application: config.name };

    return async (request) => {
      const body = JSON.stringify({ ...names, ...request });
      const signal = AbortSignal.timeout(timeoutMs);
      const question = {
        headers: signedHeaders(secret, orderedId(), body),
        mayReach: this.configuration.addressRule(isTrusted),
        ...{ body, signal, maxBytes: MAX_ANSWER_BYTES },
      };
      try {
        return verdictOf(await this.turns.run(vhost, () => (signal.throwIfAborted(), askService(url, question))));
      } catch (error) {
        const reason = signal.aborted ? `no answer within ${timeoutMs} ms` : causeOf(error);
        this.log.warn({ ...names, reason }, 'A callback failed.');
        return {
          refuse: `The service that decides who is let in ${signal.aborted ? 'did not answer in time' : 'failed'}.`,
        };
      }
    };
  }
}

function verdictOf({ status, body }: { status: number; body: Buffer }): Verdict {
  if (status >= 500) throw new Error(`it answered HTTP ${status}`);
  const isOk = status >= 200 && status < 300;
  const text = decodeText(body).trim();
  // A warning that a script prints before its JSON must not turn a no into a yes.
  const given = text.includes('{') ? readAnswer(text) : { allow: text !== 'false' };
  if (isOk && !given) throw new Error('its answer is not JSON with allow, stream and reason');
  if (isOk && given?.allow !== false && given?.allowed !== false)
    return given?.stream ? { rename: given.stream } : undefined;
  return { refuse: shownReason(given?.reason) };
}

function readAnswer(text: string): z.infer<typeof answer> | undefined {
  try {
    return answer.parse(JSON.parse(text));
  } catch {
    return undefined;
  }
}
