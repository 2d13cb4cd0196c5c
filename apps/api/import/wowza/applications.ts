import { join } from 'node:path';
import { RESOURCE_NAME } from '#libs/contract/names';
import { readAliases } from './aliases.js';
import { readDelivery } from './delivery.js';
import { Draft } from './draft.js';
import { readMediaCache } from './media-cache.js';
import { readModules } from './modules.js';
import { readPlaying } from './playing.js';
import { readPublishing } from './publishing.js';
import { readPushMap } from './push-map.js';
import type { Site } from './site.js';
import type { StreamTypes } from './stream-types.js';
import { isFolder, statsOf } from './tree.js';
import { flagOf, usableName } from './values.js';
import { Xml } from './xml.js';

const ACCESS_PROPERTY = /^(security|secureToken|drm)|^usernamePasswordProviderClass$|EncryptionAPIBased$/i;

/** One for each folder in `applications`, and for each in `conf` that has an Application.xml. */
export function readApplications(site: Site, streamTypes: StreamTypes): Draft[] {
  const { tree, home } = site;
  const [conf, folder] = [tree.locate(home, 'conf'), tree.locate(home, 'applications')];
  const ownFile = (name: string): string => tree.locate(join(conf, name), 'Application.xml');
  const configured = tree.names(conf).filter((name) => tree.names(join(conf, name)).some(isApplicationFile));
  const enabled = tree.names(folder).filter((name) => isFolder(join(folder, name)));
  const among = (names: string[], name: string): boolean =>
    names.some((other) => other.toLowerCase() === name.toLowerCase());
  const names = [...configured, ...enabled.filter((name) => !among(configured, name))].sort();
  // Archives and repositories lose empty folders, so one that is missing says something only beside one that is there.
  const knowsEnabled = configured.some((name) => among(enabled, name));

  const taken = names.filter((name) => RESOURCE_NAME.test(name));
  return names.map((wowzaName) => {
    const name = RESOURCE_NAME.test(wowzaName) ? wowzaName : usableName(wowzaName, taken);
    taken.push(name);
    const path = configured.includes(wowzaName) ? ownFile(wowzaName) : tree.locate(conf, 'Application.xml');
    const xml = tree.xml(path, 'Application');
    const file = tree.label(statsOf(path) || configured.includes(wowzaName) ? path : join(folder, wowzaName));
    const draft = newDraft(site, xml ?? Xml.EMPTY, { name, wowzaName, file });
    if (name !== wowzaName) draft.needsPerson(`"${wowzaName}" cannot be a name here, so its URLs change.`);
    if (!xml) {
      draft.stop(`Its Application.xml ${xml === null ? 'could not be read' : 'is missing'}, so its rules are unknown.`);
      return draft;
    }
    if (knowsEnabled && !among(enabled, wowzaName))
      draft.stop('It has no folder in applications, so Wowza did not run it.');
    streamTypes.read(draft);
    for (const read of READERS) read(draft);
    const unknown = draft.otherProperties.filter(
      (each) => ACCESS_PROPERTY.test(each) && !/Debug/i.test(each) && flagOf(draft.property(each)) !== false,
    );
    if (unknown.length > 0) draft.stop(`It has access rules that cannot be carried over: ${unknown.join(', ')}.`);
    return draft;
  });
}

/** Each may build on those before it. */
const READERS = [readModules, readDelivery, readPublishing, readPlaying, readAliases, readPushMap, readMediaCache];

function isApplicationFile(name: string): boolean {
  return name.toLowerCase() === 'application.xml';
}

/** It names every setting that an import can make, so that one which a later import doesn't find is taken back. */
export function newDraft(site: Site, xml: Xml, names: { name: string; wowzaName: string; file: string }): Draft {
  const { name, wowzaName, file } = names;
  const draft = new Draft(site, xml, {
    file,
    wowzaName,
    isUnread: xml === Xml.EMPTY,
    input: {
      name,
      streamType: 'default',
      publishKeyRequired: true,
      ...{ dvr: null, transcoder: null, secureToken: null, encryption: null },
      ...{ originUrls: [], playAliases: [], pullAliases: [], mediaCacheSources: [], modules: [] },
    },
    ...{ stopReasons: [], publishers: [], sources: [], pushTargets: [], channels: [] },
  });
  site.plan.applications.push(draft.plan);
  return draft;
}
