import { join } from 'node:path';
import { mediaTypeOf } from '#libs/contract/content';
import { BUILT_IN_TYPES } from '../../stream-types/built-in.js';
import { counted } from '../report.js';
import { addCopy } from './content.js';
import type { Draft } from './draft.js';
import { shutProtocols } from './playing.js';
import { type Site, VHOST_HOME } from './site.js';
import { realPathOf, statsOf } from './tree.js';
import { walk } from './walk.js';

/** Wowza encrypts the streams that have a key file. Here that is a setting, so it goes on wherever a key could apply. */
export function readKeyFiles(site: Site, drafts: readonly Draft[]): void {
  const { tree, plan } = site;
  for (const draft of drafts.filter(({ input }) => input.httpStreamers?.includes('hls'))) {
    const folder = realPathOf(draft.path(draft.xml.text('Streams/KeyDir') || `${VHOST_HOME}/keys`));
    const isLive = BUILT_IN_TYPES.get(draft.baseType)?.isLive;
    const keys = [...walk(tree, folder).files].filter(([path]) => {
      const stream = path.replace(/\.key$/, '');
      if (stream === path) return false;
      const isFile = mediaTypeOf(stream) !== undefined;
      const isInFolder = !statsOf(draft.folder) || statsOf(join(draft.folder, stream)) !== undefined;
      return isLive ? !isFile : isFile && isInFolder;
    });
    if (keys.length === 0) continue;
    for (const [path, found] of keys) {
      const place = join('keys', path);
      const rival = plan.transfers.get(place)?.source ?? found.source;
      if (tree.text(rival) === tree.text(found.source)) addCopy(site, place, found);
      else draft.stop(`Another application has a different ${path}, and a vhost has one folder of keys.`);
    }
    draft.input.encryption = {
      keySource: 'files',
      hls: 'aes-128',
      allowsClearProtocols: shutProtocols(draft).length === 0,
    };
    const effect =
      'A stream without one, which Wowza sent in the clear, does not play over HLS, and none plays over DASH.';
    draft.needsPerson(`Its HLS is encrypted with ${counted(keys.length, 'key file')}. ${effect}`, tree.label(folder));
  }
}
