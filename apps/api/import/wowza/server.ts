import type { Tree } from './tree.js';
import { flagOf } from './values.js';
import { Xml } from './xml.js';

/** Ends of the class names whose work is done here without them. */
const KNOWN_LISTENER = /^com\.wowza\..*\.(ServerListenerStreamPublisher|MediaCacheServerListener)$/;

export interface Server {
  /** Undefined where there is no Server.xml to tell. */
  readonly runsSchedule: boolean | undefined;
  readonly properties: ReadonlyMap<string, string>;
}

export function readServer(tree: Tree): Server {
  const path = tree.locate(tree.conf, 'Server.xml');
  const [found, file] = [tree.xml(path, 'Server'), tree.label(path)];
  const xml = found ?? Xml.EMPTY;
  const listeners = [...xml.all('ServerListeners/*/BaseClass'), ...xml.all('VHostListeners/*/BaseClass')];
  for (const { value } of listeners.filter((each) => each.value && !KNOWN_LISTENER.test(each.value))) {
    tree.report.needsPerson(file, `The Java listener ${value} does not run here. A module can take its place.`);
  }
  if (flagOf(xml.text('RESTInterface/Enable'))) {
    tree.report.needsPerson(
      file,
      'REST v2 is served on the admin port. For its own port, pass --wowza-rest-port. Its address lists are not carried over.',
    );
  }
  if (found) tree.report.noEffect(file, 'JMX, the command interface, thread pools and the first RTP port.');
  return {
    runsSchedule: found ? listeners.some(({ value }) => value.endsWith('StreamPublisher')) : undefined,
    properties: xml.properties(),
  };
}
