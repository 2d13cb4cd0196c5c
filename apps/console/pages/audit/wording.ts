const VERBS: Readonly<Record<string, string>> = {
  create: 'Created',
  update: 'Changed',
  delete: 'Deleted',
  start: 'Started',
  stop: 'Stopped',
  reset: 'Restarted',
  split: 'Split',
  save: 'Saved',
  post: 'Posted',
  disconnect: 'Ended',
  restore: 'Restored',
  export: 'Exported',
  retry: 'Retried',
  issue: 'Issued',
  install: 'Installed',
  remove: 'Removed',
  enrol: 'Enrolled',
  revoke: 'Revoked',
  replace: 'Replaced',
  rotate: 'Replaced',
  renew: 'Asked to renew',
  'rotate-key': 'Replaced the key of',
  'change-password': 'Changed the password of',
  'reset-password': 'Reset the password of',
  'revoke-tokens': 'Revoked the tokens of',
};

const SUBJECTS: Readonly<Record<string, string>> = { 'api-key': 'API key', dvr: 'DVR store' };

/** `application.update` is "Changed application". One that is not known stays as it is. */
export function describeAction(action: string): string {
  const [subject = '', verb = ''] = action.split('.');
  const done = VERBS[verb];
  return done === undefined ? action : `${done} ${SUBJECTS[subject] ?? subject.replaceAll('-', ' ')}`;
}

/** One line for each plain value that a request set, however deep: "DVR › window seconds" and "600". */
export function describeChanges(changes: readonly { field: string; value: string }[]): [string, string][] {
  return changes.flatMap(({ field, value }) => {
    const name = words(field).replace(/^./, (first) => first.toUpperCase());
    return value === '***' ? [[name, 'hidden']] : flatten(name, JSON.parse(value));
  });
}

function words(name: string): string {
  return name
    .replace(/(?<=[a-z])[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`)
    .replace(/\b(acme|drm|dvr|hls|http|url)(?=s?\b)/g, (acronym) => acronym.toUpperCase());
}

function flatten(name: string, value: unknown): [string, string][] {
  if (typeof value === 'boolean') return [[name, value ? 'yes' : 'no']];
  if (typeof value === 'number' || typeof value === 'string') return [[name, String(value) || 'empty']];
  if (!Array.isArray(value) && value) {
    return Object.entries(value).flatMap(([key, inner]) => flatten(`${name} › ${words(key)}`, inner));
  }
  const items: unknown[] = Array.isArray(value) ? value : [];
  if (items.every((item) => typeof item !== 'object')) return [[name, items.join(', ') || 'none']];
  return items.flatMap((item, at) => flatten(`${name} ${at + 1}`, item));
}
