import { BUILT_IN_TYPES } from '../../stream-types/built-in.js';
import { counted } from '../report.js';
import { asRtmp } from './delivery.js';
import type { Draft } from './draft.js';
import { VHOST_HOME } from './site.js';
import { linesOf } from './values.js';

const SAME_NAME = '${Stream.Name}';
const IS_URL = /^\w+:\/\//;

interface AliasMap {
  readonly file: string;
  /** Undefined where the file can't be read. */
  readonly pairs: { pattern: string; target: string }[] | undefined;
}

/** ModuleStreamNameAlias's two maps. */
export function readAliases(draft: Draft): void {
  if (!draft.modules.has('ModuleStreamNameAlias')) return;
  const [play, stream] = [readMap(draft, 'Play'), readMap(draft, 'Stream')];
  if (play.pairs) {
    const aliases = play.pairs.map(({ pattern, target }) => ({
      pattern,
      target: IS_URL.test(target) ? SAME_NAME : target || null,
    }));
    // Wowza refuses a name that fits no pattern.
    const coversAll = aliases.some(({ pattern }) => pattern === '*');
    draft.input.playAliases = coversAll ? aliases : [...aliases, { pattern: '*', target: null }];
    draft.carriedOver(`${counted(aliases.length, 'name')} or patterns that may be played.`, play.file);
  } else {
    draft.stop(`${play.file}, which says what may be played, is missing or cannot be read.`);
  }

  const pairs = [...(play.pairs ?? []), ...(stream.pairs ?? [])];
  const pulled = pairs.filter(({ target }) => IS_URL.test(target));
  const aliases = pulled.map(({ pattern, target }) => ({ pattern, url: asRtmp(target) }));
  draft.streamAliases = aliases;
  if (aliases.length > 0 && BUILT_IN_TYPES.get(draft.baseType)?.pullsOnDemand) {
    draft.input.pullAliases = aliases;
    draft.carriedOver(`${counted(aliases.length, 'URL')} to pull when a viewer asks.`, stream.file);
  } else if (aliases.length > 0) {
    draft.needsPerson('Its stream type does not pull, so only startup streams take their URLs from here.', stream.file);
  }
  for (const { pattern } of stream.pairs?.filter(({ target }) => !IS_URL.test(target) && target !== SAME_NAME) ?? []) {
    draft.needsPerson(`The alias ${pattern} is left out, as it does not lead to a plain URL.`, stream.file);
  }
}

function readMap(draft: Draft, kind: 'Play' | 'Stream'): AliasMap {
  const { tree } = draft.site;
  const path = draft.path(
    draft.property(`aliasMapFile${kind}`) ?? `${VHOST_HOME}/conf/aliasmap.${kind.toLowerCase()}.txt`,
  );
  const delimiter = draft.property('aliasMapNameDelimiter') ?? '=';
  const [text, file] = [tree.text(path), tree.label(path)];
  if (typeof text !== 'string') return { file, pairs: undefined };
  const pairs = linesOf(text).flatMap(([line, number]) => {
    const at = line.indexOf(delimiter);
    if (at > 0) return { pattern: line.slice(0, at).trim(), target: line.slice(at + delimiter.length).trim() };
    tree.report.needsPerson(file, `Line ${number} is left out, as it is not pattern${delimiter}alias.`);
    return [];
  });
  return { file, pairs };
}
