import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { askService } from '#libs/runtime/outbound';
import { causeOf } from '#libs/runtime/startup-error';
import type { Configuration } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import type { GivenKey } from './content-key.js';
import { readCpixAnswer, writeCpixRequest } from './cpix.js';
import type { KeyQuestion } from './keys.js';

const TIMEOUT_MS = 5000;
const MAX_ANSWER_BYTES = 1024 * 1024;

interface Given {
  readonly configuration: Configuration;
  readonly limits: Limits;
  readonly log: Log;
}

/** Every node asks for the same key id, and so must be given the same key. The cause of a failure is not for a viewer's eyes. */
export async function askKeyService(
  question: KeyQuestion,
  keyId: Buffer,
  { configuration, limits, log }: Given,
): Promise<GivenKey> {
  const { application, instance, content, scheme } = question;
  const names = {
    vhost: application.vhost.config.name,
    application: application.config.name,
    instance,
    stream: content,
  };
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  try {
    const service = application.config.security.encryption?.keyService;
    if (!service) throw new Error('the application has none');
    const { url, isTrusted, authorization, systems } = service;
    const { status, body } = await askService(url, {
      headers: { 'content-type': 'application/xml', 'x-speke-version': '2.0', ...(authorization && { authorization }) },
      body: writeCpixRequest(Object.values(names).join('/'), keyId, scheme, systems),
      mayReach: configuration.addressRule(isTrusted),
      signal,
      maxBytes: MAX_ANSWER_BYTES,
    });
    if (status !== 200) throw new Error(`it answered HTTP ${status}`);
    return await readCpixAnswer(body, limits.maxNesting);
  } catch (error) {
    log.warn(
      { ...names, reason: signal.aborted ? `no answer within ${TIMEOUT_MS} ms` : causeOf(error) },
      'A key service failed.',
    );
    throw new Refusal('badOrigin', "The key service gave no key. The node's log has the cause.");
  }
}
