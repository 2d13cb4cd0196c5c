import { Not } from 'typeorm';
import type { ModuleDescription } from '#libs/contract/modules';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { NO_RULES } from '#libs/contract/security';
import type { RemoteFolder } from '#libs/contract/snapshot';
import { resolveStorageDir } from '#libs/contract/storage-dir';
import { Problem } from '../http/problem.js';
import { editModules } from '../modules/module-uses.js';
import type { Editing } from '../relays/relay-store.js';
import { givenFields } from '../schema/fields.js';
import { editSecurity } from '../security/edit-security.js';
import { withInput } from '../settings/access-log.dto.js';
import { vetUrl } from '../settings/vet-url.js';
import { Catalogue, mergeOverrides } from '../stream-types/catalogue.js';
import { usableTemplate } from '../transcoder-templates/template.entity.js';
import type { UpdateApplicationInput } from './application.dto.js';
import { ApplicationEntity } from './application.entity.js';
import { editCaptions } from './captions.dto.js';
import { editOrigins } from './edit-origins.js';
import type { BucketInput } from './keeping.dto.js';
import { keptSources } from './media-cache.dto.js';
import { editRtmp } from './rtmp.dto.js';
import { editTranscoder } from './transcoder.dto.js';

/** Applies a request to an application, and checks what it comes to. Returns the stream types that it was checked against. */
export async function edit(
  editor: Pick<Editing, 'manager' | 'caller' | 'vhost'>,
  application: ApplicationEntity,
  input: UpdateApplicationInput,
  installed: readonly ModuleDescription[],
): Promise<Catalogue> {
  const { manager, caller, vhost } = editor;
  const remote = async (field: string, { url, s3 = null }: BucketInput): Promise<RemoteFolder> => {
    const isTrusted = caller.vhostId === null;
    if (!isTrusted) await vetUrl(manager, `${field}.url`, url);
    return { url, s3, isTrusted };
  };
  const kept = keptSources(application.mediaCacheSources, input.mediaCacheSources ?? []);
  const sources = input.mediaCacheSources?.map(async (source, at) => ({
    ...(kept[at] ?? (await remote(`mediaCacheSources.${at}`, source))),
    prefix: source.prefix?.normalize() ?? '',
  }));
  const mediaCacheSources = sources ? await Promise.all(sources) : application.mediaCacheSources;
  const { upload, ...recording } = givenFields(input.recording ?? {});
  const dvr = input.dvr && { windowSeconds: 0, onReturn: 'append', ...application.dvr, ...givenFields(input.dvr) };
  const { originUrls, ...others } = givenFields(input);
  const plain = Object.fromEntries(Object.entries(others).filter(([field]) => !(field in NO_RULES)));
  const worked = {
    mediaCacheSources,
    properties: mergeOverrides(application.properties, input.properties),
    recording: {
      ...application.recording,
      ...recording,
      ...(upload !== undefined && { upload: upload && (await remote('recording.upload', upload)) }),
    },
    dvr: dvr === undefined ? application.dvr : dvr,
    transcoder: editTranscoder(application.transcoder, input.transcoder),
    captions: editCaptions(application.captions, input.captions),
    rtmp: editRtmp(application.rtmp, input.rtmp),
    stopReason: input.isRunning ? null : application.stopReason,
    origins: originUrls ? await editOrigins(editor, application.origins, originUrls) : application.origins,
    security: await editSecurity(editor, application.security, input),
    modules: input.modules ? editModules(caller, application.modules, input.modules, installed) : application.modules,
    ...(![undefined, application.publishKey].includes(input.publishKey) && { previousPublishKey: null }),
  };
  const { id, vhostId, name, streamType, storageDir } = Object.assign(withInput(application, plain), worked);

  const catalogue = await Catalogue.read(manager);
  catalogue.checkUsable('streamType', streamType);
  const { isLive, isEdge } = catalogue.behaviourOf(streamType);
  if (worked.dvr && !isLive) throw Problem.invalid('dvr', 'needs a live stream type');
  if (worked.origins.length > 0 && !isEdge) {
    throw Problem.invalid('originUrls', 'need an edge stream type, such as liverepeater-edge');
  }
  if (worked.dvr && worked.origins.length > 0) throw Problem.invalid('dvr', "is the origin's: an edge plays that one");
  if (worked.transcoder) {
    if (!isLive) throw Problem.invalid('transcoder', 'needs a live stream type. A file is transcoded by a job');
    if (isEdge) throw Problem.invalid('transcoder', "is the origin's: an edge plays its renditions");
    await usableTemplate(manager, vhostId, 'transcoder.template', worked.transcoder.template);
  }
  if (worked.security.pullAliases.length > 0 && !catalogue.behaviourOf(streamType).pullsOnDemand) {
    throw Problem.invalid('pullAliases', 'need a stream type that pulls, such as rtp-live');
  }
  if (worked.security.encryption?.keySource === 'module' && worked.modules.length === 0) {
    throw Problem.invalid('encryption.keySource', 'needs a module in the application');
  }
  const storage = resolveStorageDir(storageDir, {
    VHost: vhost.name,
    Application: name,
    ApplicationInstance: DEFAULT_INSTANCE,
  });
  if ('fault' in storage) throw Problem.invalid('storageDir', storage.fault);
  if (await manager.existsBy(ApplicationEntity, { vhostId, name, id: Not(id) })) {
    throw Problem.conflict('name', 'is already taken in this vhost');
  }
  return catalogue;
}
