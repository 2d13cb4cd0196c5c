import { DEFAULT_STORAGE_DIR } from '#libs/contract/storage-dir';
import type { Application } from '../applications/application.dto.js';
import type { StreamType } from '../stream-types/stream-type.dto.js';
import { checkModules } from './advanced-config.js';
import { changesIn, type Given, wordsOf } from './given.js';
import { SERVER_NAME } from './paths.js';
import { CANNOT_ENFORCE, checkAccess, readSecurityConfig, securityConfigOf } from './security-config.js';

const STREAMERS = new Map(
  Object.entries({
    hls: 'cupertinostreaming',
    dash: 'mpegdashstreaming',
    smooth: 'smoothstreaming',
    hds: 'sanjosestreaming',
  }),
);
const USUAL_STREAM_TYPES = new Map(
  Object.entries({
    live: 'live',
    livehttporigin: 'live',
    liveedge: 'liverepeater-edge',
    vod: 'default',
    vodhttporigin: 'default',
    vodedge: 'default',
  }),
);

export function appTypeOf({ effectiveProperties }: Application, type: StreamType): string {
  if (type.isEdge) return 'LiveEdge';
  return (type.isLive ? 'Live' : 'VOD') + (effectiveProperties.httpOriginMode ? 'HTTPOrigin' : '');
}

export function applicationConfigOf(application: Application, type: StreamType): object {
  const { name, version, streamType, storageDir, dvr, transcoder } = application;
  const named = (formats: string[], ending = ''): string[] =>
    formats.flatMap((format) => STREAMERS.get(format)?.concat(ending) ?? []);
  return {
    serverName: SERVER_NAME,
    version: String(version),
    name,
    appType: appTypeOf(application, type),
    clientStreamReadAccess: '*',
    clientStreamWriteAccess: '*',
    httpCORSHeadersEnabled: true,
    httpStreamers: named(application.httpStreamers),
    repeaterOriginURL: application.originUrls.join('|'),
    streamConfig: { streamType, storageDir, liveStreamPacketizer: named(application.packetizers, 'packetizer') },
    securityConfig: securityConfigOf(application),
    dvrConfig: {
      dvrEnable: dvr !== null,
      windowDuration: dvr?.windowSeconds ?? 0,
      archiveStrategy: dvr?.onReturn ?? 'append',
    },
    transcoderConfig: {
      liveStreamTranscoder: transcoder ? 'transcoder' : '',
      templatesInUse: transcoder ? `${transcoder.template}.xml` : '',
    },
  };
}

/** The input of our own API that a document comes to, with only what differs from the present application. */
export async function readApplicationConfig(
  given: Given,
  present: Application | undefined,
  typeNamed: (name: string) => Promise<StreamType>,
): Promise<object> {
  const stream = given.part('streamConfig').skip('createStorageDir', 'storageDirExists');
  const appType = given.text('appType')?.toLowerCase() || undefined;
  if (appType && !USUAL_STREAM_TYPES.has(appType))
    throw given.invalid('appType', 'must be Live, VOD, LiveEdge, VODEdge, LiveHTTPOrigin or VODHTTPOrigin');
  const streamType = stream.text('streamType') || (present ? undefined : USUAL_STREAM_TYPES.get(appType ?? 'live'));
  const type = await typeNamed(streamType ?? present?.streamType ?? '');
  const takesPublishers = type.isRecorded || (type.isLive && !type.isEdge);
  if (appType && appType.startsWith('live') !== type.isLive)
    given.remark('appType', 'follows streamConfig.streamType, which says otherwise');

  checkAccess(given, 'clientStreamReadAccess', true);
  checkAccess(given, 'clientStreamWriteAccess', takesPublishers);
  checkModules(given.part('modules').list('moduleList'), present);
  const protection = given
    .part('drmConfig')
    .skip('licenseType')
    .unread.find((name) => /protect|encrypt/i.test(name));
  if (protection !== undefined) throw given.invalid(`drmConfig.${protection}`, CANNOT_ENFORCE);
  if (given.flag('httpCORSHeadersEnabled') === false)
    given.remark(
      'httpCORSHeadersEnabled',
      "stays on: a page on any site may play, unless the application's rules name referrers",
    );

  const streamers = readFormats(given, 'httpStreamers');
  const origins = given.text('repeaterOriginURL');
  const isHttpOrigin = appType?.endsWith('httporigin');
  return {
    streamType,
    storageDir: storageDirOf(stream.text('storageDir')),
    packetizers: readFormats(stream, 'liveStreamPacketizer'),
    // Wowza has no word for the others, so a document can't mean to end them.
    httpStreamers: streamers?.concat(present?.httpStreamers.filter((each) => !STREAMERS.has(each)) ?? []),
    originUrls: origins?.split('|').filter(Boolean),
    properties: changesIn({ httpOriginMode: present ? isHttpOrigin : isHttpOrigin || undefined }),
    dvr: readDvr(given.part('dvrConfig'), present),
    transcoder: readTranscoder(given.part('transcoderConfig'), present),
    ...readSecurityConfig(given.part('securityConfig'), present, takesPublishers),
  };
}

function readFormats(given: Given, name: string): string[] | undefined {
  const formats = given.words(name)?.flatMap((word) => {
    const [format] = [...STREAMERS].find(([, theirs]) => word.toLowerCase().startsWith(theirs)) ?? [];
    if (!format && !/^dvr/i.test(word))
      given.remark(name, `has ${JSON.stringify(word.slice(0, 50))}, which is not served`);
    return format ?? [];
  });
  return formats && [...new Set(formats)];
}

/** Clients give Wowza's absolute paths. Their `content` folder stands for the vhost's. */
function storageDirOf(path: string | undefined): string | undefined {
  return (
    path?.replaceAll('\\', '/').replace(/^(\w:)?(\/[^/]*)*?\/content(?=\/|$)/, () => DEFAULT_STORAGE_DIR) || undefined
  );
}

function readDvr(given: Given, present: Application | undefined): object | null | undefined {
  const isOn = given.skip('licenseType', 'inUse', 'recorders', 'store', 'startRecordingOnStartup').flag('dvrEnable');
  const settings = changesIn({
    windowSeconds: given.number('windowDuration'),
    onReturn: given.text('archiveStrategy')?.toLowerCase() || undefined,
  });
  if (isOn === undefined) return present?.dvr ? settings : undefined;
  return isOn ? { ...settings } : null;
}

function readTranscoder(given: Given, present: Application | undefined): object | null | undefined {
  const name = given
    .skip('available', 'licensed', 'licenses', 'licensesInUse', 'templates')
    .text('liveStreamTranscoder');
  // Wowza tries a template with the stream's own name first.
  const template = wordsOf(given.text('templatesInUse') ?? '')
    .find((each) => !each.includes('${'))
    ?.replace(/\.xml$/i, '');
  if (name === undefined) return present?.transcoder && template ? { template } : undefined;
  return name ? { template: template ?? 'transrate' } : null;
}
