import { BUILT_IN_TYPES } from '../../stream-types/built-in.js';
import type { Draft } from './draft.js';
import { listOf } from './values.js';

/** Version 4 lists an application's sources. Version 3 gives all of them to one that has the cache's reader. */
export function readMediaCache(draft: Draft): void {
  const { tree } = draft.site;
  const hasReader = /mediacache/i.test(draft.property('randomAccessReaderClass') ?? '');
  const wanted = listOf(draft.xml.text('MediaCache/MediaCacheSourceList') || (hasReader ? '*' : ''), /,/);
  if (wanted.length === 0 || BUILT_IN_TYPES.get(draft.baseType)?.isLive) return;
  const path = tree.locate(tree.conf, 'MediaCache.xml');
  const [xml, file] = [tree.xml(path, 'Root'), tree.label(path)];
  if (!xml) return draft.needsPerson('Its MediaCache sources are unknown without this file.', file);

  for (const source of xml.find('MediaCacheSource')) {
    const [name = '', prefix = '', basePath = ''] = ['Name', 'Prefix', 'BasePath'].map((each) => source.text(each));
    // The stock source `dvrorigin` is how Wowza's edges fetch a DVR.
    if (!wanted.includes(name) && (!wanted.includes('*') || name === 'dvrorigin')) continue;
    const properties = source.properties();
    const [accessKeyId, secretAccessKey] = [properties.get('awsAccessKeyId'), properties.get('awsSecretAccessKey')];
    const region = properties.get('awsRegion') || 'us-east-1';
    const s3 = accessKeyId && secretAccessKey ? { region, accessKeyId, secretAccessKey } : null;
    const isBucketInName = s3 !== null && !/^https?:\/\/[^/]/i.test(basePath);
    const url = isBucketInName ? `https://s3.${region}.amazonaws.com` : basePath;
    if (!/^https?:\/\/[^/]/i.test(url)) {
      draft.needsPerson(`The source ${name} is left out, as it names no HTTP server. Give it mediaCacheSources.`, file);
      continue;
    }
    draft.input.mediaCacheSources?.push({ prefix, url, s3 });
    draft.carriedOver(`The MediaCache source ${name}.`, file);
    if (isBucketInName) draft.needsPerson(`Check that the buckets of the source ${name} are in ${region}.`, file);
  }
}
