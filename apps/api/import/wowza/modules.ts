import { CLIENT_LOGGING } from '#libs/contract/modules';
import type { Draft } from './draft.js';

/** Wowza's own modules whose work is built in, or is carried over from their properties. */
const MAPPED = [
  'ModuleCore',
  'ModuleClientLogging',
  'ModuleCoreSecurity',
  'ModuleRTMPAuthenticate',
  'ModuleSecureToken',
  'ModuleRequireSecureConnection',
  'ModuleStreamNameAlias',
  'ModulePushPublish',
  'ModuleStreamPublisher',
  'ModuleLiveStreamRecord',
  'ModuleFLVPlayback',
  'ModuleMultiTrackVOD',
  'ModuleBandwidthCheck',
  'ModuleClosedCaptionLive',
  'ModuleOnTextDataToCEA608',
  'ModuleCEA608ToOnTextData',
];

/** Wowza's own modules that keep nobody out, and what takes the place of each. */
const HARMLESS = new Map(
  Object.entries({
    ModuleProperties: '',
    ModuleFastPlay: '',
    ModuleAutoRecord: 'Give it a stream type that records.',
    ModuleStreamRecord: 'Give it a stream type that records.',
    ModuleMediaWriterFileMover: 'recording.upload can take recordings elsewhere.',
    ModuleS3Upload: 'recording.upload can take recordings to a bucket.',
    ModuleLoopUntilLive: "A channel's fallback does that.",
    ModuleDuplicateStreams: 'A push target or a source can repeat a stream.',
    ModuleTranscoderSnapshot: 'Every live stream has thumbnails.',
  }),
);

export function readModules(draft: Draft): void {
  for (const module of draft.xml.find('Modules').flatMap((list) => list.all('Module'))) {
    const javaClass = module.text('Class') ?? '';
    const name = /^com\.wowza\.wms\.(?:\w+\.)*(\w+)$/.exec(javaClass)?.[1] ?? '';
    const advice = HARMLESS.get(name);
    if (javaClass === '') continue;
    if (MAPPED.includes(name)) draft.modules.add(name);
    else if (advice === '') draft.noEffect(`The module ${name}.`);
    else if (advice) draft.needsPerson(`The module ${name} does not run here. ${advice}`);
    else draft.stop(`The Java module ${javaClass} does not run here, and may be its access control.`);
  }
  if (draft.modules.has('ModuleClientLogging')) draft.input.modules = [{ name: CLIENT_LOGGING.name }];
}
