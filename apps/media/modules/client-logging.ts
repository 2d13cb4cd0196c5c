import type { AccessLog } from '../access-log/access-log.js';
import type { Application } from '../config/configuration.js';
import type { ClientMethod } from './modules.js';

const MAX_COMMENT_LENGTH = 1024;
export const LOGGING_METHODS = ['logDebug', 'logInfo', 'logWarn', 'logError'];

/** The methods of the built-in module `clientLogging`. */
export function findLoggingMethod(
  name: string,
  application: Application,
  accessLog: AccessLog,
): ClientMethod | undefined {
  if (!LOGGING_METHODS.includes(name)) return undefined;
  const severity = name.slice('log'.length).toUpperCase();
  return ([text], visitor) => {
    const comment = typeof text === 'string' ? text.slice(0, MAX_COMMENT_LENGTH) : undefined;
    accessLog.write(
      'comment',
      { visitor, application, vhost: application.vhost },
      { 'x-severity': severity, 'x-comment': comment },
    );
    return Promise.resolve({ value: undefined });
  };
}
