import type { MODULES } from '#libs/contract/snapshot';
import type { AmfValue } from '#libs/formats/amf0/value';
import type { AccessLog } from '../access-log/access-log.js';
import type { Application } from '../config/configuration.js';
import type { Visitor } from '../gate/visitor.js';

interface CallContext {
  readonly application: Application;
  readonly visitor: Visitor;
  readonly accessLog: AccessLog;
}

type ClientMethod = (args: readonly AmfValue[], context: CallContext) => void;

const MAX_COMMENT_LENGTH = 1024;

function logAs(severity: string): ClientMethod {
  return ([text], { application, visitor, accessLog }) => {
    const comment = typeof text === 'string' ? text.slice(0, MAX_COMMENT_LENGTH) : undefined;
    accessLog.write(
      'comment',
      { visitor, application, vhost: application.vhost },
      { 'x-severity': severity, 'x-comment': comment },
    );
  };
}

/** The methods that each built-in module lets an RTMP client call. */
const METHODS: Readonly<Record<(typeof MODULES)[number], ReadonlyMap<string, ClientMethod>>> = {
  clientLogging: new Map(
    ['Debug', 'Info', 'Warn', 'Error'].map((level) => [`log${level}`, logAs(level.toUpperCase())]),
  ),
};

/** The last of the application's modules to have the method wins, as in Wowza. */
export function findClientMethod({ config }: Application, name: string): ClientMethod | undefined {
  return config.modules.map((module) => METHODS[module.name].get(name)).findLast(Boolean);
}
