import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { isSourceFile } from '#libs/contract/relays';
import { asRtmp } from './delivery.js';
import type { Draft } from './draft.js';
import type { Site } from './site.js';
import { flagOf } from './values.js';
import type { Xml } from './xml.js';

export function readStartupStreams({ tree, home, choices }: Site, drafts: readonly Draft[], vhost: Xml): void {
  const path = tree.locate(home, 'conf/StartupStreams.xml');
  const file = tree.label(path);
  const isStarted = choices.relays === 'started' && flagOf(vhost.text('StartStartupStreams')) !== false;
  for (const [at, entry] of (tree.xml(path, 'StartupStreams')?.all('StartupStream') ?? []).entries()) {
    const [application = '', instance] = (entry.text('Application') ?? '').split('/');
    const draft = drafts.find(({ plan }) => plan.wowzaName === application);
    if (!draft) {
      tree.report.needsPerson(file, `Stream ${at + 1} is left out, as there is no application "${application}".`);
      continue;
    }
    const given = (entry.text('StreamName') ?? '').replace(/^(mp4|flv|mp3):(?!\/\/)/i, '');
    const isUrl = given.includes('://');
    // A URL may hold a password anywhere, so no part of it goes into the name.
    const stream = isUrl ? `startup${at + 1}` : given;
    if (isUrl) draft.needsPerson(`Stream ${at + 1} was named by its URL, and is now played as ${stream}.`, file);
    const url = isUrl
      ? given
      : (draft.streamAliases.find(({ pattern }) => pattern === given)?.url ?? urlIn(draft, given));
    if (entry.text('MediaCasterType')?.endsWith('-record') && !draft.baseType.includes('record')) {
      draft.needsPerson(`${stream} was recorded as it was pulled. Start a recorder for it.`, file);
    }
    const transport = draft.xml.text('MediaCaster/RTP/RTSP/RTPTransportMode') === 'udp' ? 'udp' : 'tcp';
    const input = {
      stream,
      instance: instance || DEFAULT_INSTANCE,
      url: url && asRtmp(url),
      isStarted,
      transport,
    } as const;
    draft.plan.sources.push({ file, input });
  }
}

/** Null where the node can read the file itself. */
function urlIn(draft: Draft, name: string): string | null {
  if (!isSourceFile(name)) return null;
  const { tree } = draft.site;
  const path = tree.locate(draft.folder, name);
  const text = tree.text(path)?.trim();
  if (text === undefined) draft.needsPerson('This startup stream cannot start without its file.', tree.label(path));
  const [first = '', ...others] = text?.split('|') ?? [];
  if (!/^(wowzs?|rtmps?):/i.test(first) || (others.length === 0 && first === asRtmp(first))) return null;
  draft.needsPerson(
    'Its source has the first URL of this file, in RTMP, and does not follow the file.',
    tree.label(path),
  );
  return first.trim();
}
