import { fillAlias } from '#libs/contract/aliases';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import type { Security } from '#libs/contract/security';
import { matchWildcard } from '#libs/runtime/wildcard';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Rule } from './policy.js';

/** The first alias whose pattern fits decides, and a name that fits none stays as it is. */
export function aliasRule(aliases: Security['playAliases'], isLive: boolean): Rule {
  return ({ instance, stream }) => {
    // For files, what looks like an instance may be a folder, and a pattern for that folder must hold all the same.
    const names = isLive || instance === DEFAULT_INSTANCE ? [stream] : [`${instance}/${stream}`, stream];
    for (const { pattern, target } of aliases) {
      for (const name of names) {
        const matches = matchWildcard(pattern, name);
        if (!matches) continue;
        if (target === null) return { refuse: 'No stream is played under this name.' };
        return target === '${Stream.Name}' ? undefined : { rename: fillAlias(target, name, matches) };
      }
    }
    return undefined;
  };
}

/** Where a name is pulled from, if an alias says so. */
export function pullAliasOf({ application, name }: StreamAddress): { url: string; isTrusted: boolean } | undefined {
  const escape = (text: string): string => text.split('/').map(encodeURIComponent).join('/');
  for (const { pattern, url, isTrusted } of application.config.security.pullAliases) {
    const matches = matchWildcard(pattern, name);
    // What a `*` stands for must not climb out of the folder that the URL names.
    if (matches && !matches.some((match) => /(^|\/)\.\.?(\/|$)/.test(match))) {
      return { url: fillAlias(url, name, matches, escape), isTrusted };
    }
  }
  return undefined;
}
