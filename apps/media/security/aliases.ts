import { fillAlias } from '#libs/contract/aliases';
import type { Security } from '#libs/contract/security';
import { matchWildcard } from '#libs/runtime/wildcard';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Rule } from './policy.js';

/** The first alias whose pattern fits decides, and a name that fits none stays as it is. */
export function aliasRule(aliases: Security['playAliases']): Rule {
  return ({ stream }) => {
    for (const { pattern, target } of aliases) {
      const matches = matchWildcard(pattern, stream);
      if (!matches) continue;
      return target === null
        ? { refuse: 'No stream is played under this name.' }
        : { rename: fillAlias(target, stream, matches) };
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
