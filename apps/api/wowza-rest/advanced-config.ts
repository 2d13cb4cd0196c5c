import type { Application } from '../applications/application.dto.js';
import { changesIn, type Given } from './given.js';
import { SERVER_NAME } from './paths.js';
import { readSecurityConfig, securityConfigOf } from './security-config.js';

/** Clients list these as a matter of course. What they guard is set through `securityConfig`. */
const USUAL_MODULE = /^com\.wowza\.wms\.[\w.]*\.Module(Core|CoreSecurity|ClientLogging|FLVPlayback|PushPublish)$/;
const SECTIONS: Readonly<Record<string, string>> = {
  cupertinoChunkDurationTarget: '/Root/Application/LiveStreamPacketizer',
  cupertinoPlaylistChunkCount: '/Root/Application/LiveStreamPacketizer',
  httpOriginMode: '/Root/Application/HTTPStreamer',
  flushInterval: '/Root/Application/Streams',
};

/** Wowza's `advancedSettings`. */
export function settingsList(values: object, sections: Readonly<Record<string, string>> = {}): object[] {
  return Object.entries(values).map(([name, value]) => ({
    enabled: true,
    canRemove: true,
    name,
    value: String(value),
    type: typeof value === 'number' ? 'Integer' : typeof value === 'boolean' ? 'Boolean' : 'String',
    section: sections[name],
  }));
}

/** The same by name. One that is not enabled is null. */
export function readSettingsList(given: Given): Map<string, string | null> {
  const settings = given.list('advancedSettings').map((item) => {
    item.skip('canRemove', 'defaultValue', 'type', 'section', 'sectionName', 'documented', 'initialValue');
    const [name, value] = [item.text('name') ?? item.required('name'), item.secret('value') ?? ''];
    return [name, item.flag('enabled') === false ? null : value] as const;
  });
  return new Map(settings);
}

export function advancedConfigOf(application: Application): object {
  return {
    serverName: SERVER_NAME,
    version: String(application.version),
    advancedSettings: settingsList(propertiesOf(application), SECTIONS),
    modules: application.modules.map(({ name }, order) => ({ order, name, description: '', class: name })),
  };
}

export function readAdvancedConfig(given: Given, present: Application): object {
  checkModules(given.list('modules'), present);
  const settings = readSettingsList(given);
  // `securityPlayIPBlackList` is the property behind securityConfig's `playIPBlackList`, and so on.
  const [rules, others] = [new Map<string, unknown>(), new Map<string, unknown>()];
  for (const [name, value] of settings) {
    const [, first, rest = ''] = /^security([A-Z])(.*)/.exec(name) ?? [];
    if (first === undefined) others.set(name, value);
    else rules.set(first.toLowerCase() + rest, value);
  }
  const properties = given.including('advancedSettings', Object.fromEntries(others), propertiesOf(present));
  const overrides = present.properties as Record<string, unknown>;
  const read = (name: string, ours: string, value: unknown): object => ({
    [ours]: settings.get(name) === null && (overrides[ours] ?? null) !== null ? null : value,
  });
  const targetMs = properties.number('cupertinoChunkDurationTarget');
  const security = given.including('security', Object.fromEntries(rules), securityConfigOf(present));
  return {
    properties: changesIn({
      ...read('cupertinoChunkDurationTarget', 'hlsSegmentSeconds', targetMs && Math.ceil(targetMs / 1000)),
      ...read('cupertinoPlaylistChunkCount', 'hlsPlaylistSegments', properties.number('cupertinoPlaylistChunkCount')),
      ...read('httpOriginMode', 'httpOriginMode', properties.flag('httpOriginMode')),
      ...read('flushInterval', 'flushInterval', properties.number('flushInterval')),
    }),
    ...readSecurityConfig(security, present, true),
  };
}

/** An application's own modules are neither added nor removed here. */
export function checkModules(modules: readonly Given[], present: Application | undefined): void {
  for (const module of modules) {
    const name = module.skip('order', 'name', 'description').text('class') ?? module.required('class');
    if (USUAL_MODULE.test(name) || present?.modules.some((own) => own.name === name)) continue;
    const cause = "cannot run here, and may be the application's access control, so nothing was changed";
    throw module.invalid('class', `${JSON.stringify(name.slice(0, 200))} ${cause}`);
  }
}

function propertiesOf({ effectiveProperties: properties }: Application): object {
  return {
    cupertinoChunkDurationTarget: properties.hlsSegmentSeconds * 1000,
    cupertinoPlaylistChunkCount: properties.hlsPlaylistSegments,
    httpOriginMode: properties.httpOriginMode,
    flushInterval: properties.flushInterval,
  };
}
