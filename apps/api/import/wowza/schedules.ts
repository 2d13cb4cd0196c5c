import { join } from 'node:path';
import { DEFAULT_INSTANCE, DEFAULT_VHOST } from '#libs/contract/names';
import { newDraft } from './applications.js';
import { storageOf } from './content.js';
import type { Draft } from './draft.js';
import type { Server } from './server.js';
import type { Site } from './site.js';
import { statsOf } from './tree.js';
import { flagOf } from './values.js';
import { Xml } from './xml.js';

const USUAL_FILE = 'streamschedule.smil';
const IN_MS = 'streamPublisherTimesInMilliSeconds';

/** The stream publisher runs as a module of an application, or as a listener of the server for the default vhost. */
export function readSchedules(site: Site, drafts: Draft[], server: Server): void {
  const [name = '', instance] = (server.properties.get('streamPublisherApplication') || 'live').split('/');
  const serverFile = server.properties.get('streamPublisherSmilFile') || USUAL_FILE;
  const isDefault = site.plan.input.name === DEFAULT_VHOST;
  const stray = site.tree.locate(site.home, `content/${serverFile}`);
  if (
    isDefault &&
    server.runsSchedule !== false &&
    statsOf(stray) &&
    !drafts.some(({ input }) => input.name === name)
  ) {
    const draft = newDraft(site, new Xml('Application', []), { name, wowzaName: name, file: site.tree.label(stray) });
    draft.input.streamType = draft.baseType = 'live';
    draft.needsPerson('No Application.xml says how it was set up, so it has the usual settings, for its schedule.');
    drafts.push(draft);
  }
  for (const draft of drafts) {
    if (draft.modules.has('ModuleStreamPublisher')) {
      const file = draft.property('streamPublisherSmilFile') ?? serverFile;
      readSchedule(draft, file, { isOn: true, isInMs: flagOf(draft.property(IN_MS)) });
    } else if (isDefault && draft.plan.wowzaName === name) {
      readSchedule(draft, serverFile, {
        isOn: server.runsSchedule,
        isInMs: flagOf(server.properties.get(IN_MS)),
        instance,
      });
    }
  }
}

function readSchedule(
  draft: Draft,
  name: string,
  options: { isOn?: boolean; isInMs?: boolean; instance?: string },
): void {
  const { tree, choices } = draft.site;
  const { isOn, isInMs, instance = DEFAULT_INSTANCE } = options;
  const { folder } = storageOf(draft);
  const path = tree.locate(folder, name);
  const [xml, file] = [tree.xml(path, 'smil'), tree.label(path)];
  if (xml === undefined && isOn) draft.needsPerson('Its schedule is missing.', file);
  const streams = new Set(xml?.find('playlist').flatMap((playlist) => playlist.attribute('playOnStream') || []));
  for (const idle of xml?.find('stream').flatMap((stream) => stream.attribute('name') || []) ?? []) {
    if (!streams.has(idle)) draft.noEffect(`The stream ${idle}, which has no playlist.`, file);
  }
  if (streams.size === 0) return;
  if (isOn === false) draft.needsPerson('Wowza was not set to run this schedule, so its channels are stopped.', file);
  if (isInMs) draft.needsPerson('Its channels are stopped: write its starts and lengths in seconds.', file);
  const [scheduleFile, { timeZone }] = [path.slice(join(folder, '/').length), choices];
  draft.needsPerson(`Its times are taken to be in ${timeZone}. If Wowza ran in another zone, pass --time-zone.`, file);
  for (const stream of streams) {
    const input = { stream, instance, scheduleFile, timeZone, isStarted: isOn !== false && !isInMs };
    draft.plan.channels.push({ file, input });
  }
}
