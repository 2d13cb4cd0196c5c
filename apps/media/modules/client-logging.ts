import type { AmfValue } from '#libs/formats/amf0/value';
import type { AccessLog } from '../access-log/access-log.js';
import type { Guest } from '../guests/guest.js';

const MAX_COMMENT_LENGTH = 1024;

/** The methods of the built-in module `clientLogging`. */
export const LOGGING_METHODS = ['logDebug', 'logInfo', 'logWarn', 'logError'];

export function logForClient(
  { visitor, application }: Guest,
  method: string,
  text: AmfValue,
  accessLog: AccessLog,
): void {
  const severity = method.slice('log'.length).toUpperCase();
  const comment = typeof text === 'string' ? text.slice(0, MAX_COMMENT_LENGTH) : undefined;
  accessLog.write(
    'comment',
    { visitor, application, vhost: application.vhost },
    { 'x-severity': severity, 'x-comment': comment },
  );
}
