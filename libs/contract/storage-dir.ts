export const DEFAULT_STORAGE_DIR = '${com.wowza.wms.context.VHostConfigHome}/content';
/** In a vhost's folder, and no place for its content. */
export const LOGS_FOLDER = 'logs';
/** In a vhost's folder. It holds the vhost's id. */
export const OWNER_FILE = '.vhost-id';

/** What a deleted vhost's folder is called once its name is used again. No vhost can have this name. */
export function asideName(vhost: string, id: string): string {
  return `${vhost}~${id}`;
}

/** A tenant has no folder but its vhost's, so all three of Wowza's homes mean that. */
const HOME = /^\$\{com\.wowza\.wms\.(AppHome|ConfigHome|context\.VHostConfigHome)\}(?=\/|$)/;
const NAME_VARIABLE = /\$\{com\.wowza\.wms\.context\.(VHost|Application|ApplicationInstance)\}/g;

export type StorageNames = Readonly<Record<'VHost' | 'Application' | 'ApplicationInstance', string>>;

/** The path within the vhost's folder, or why there is none. */
export function resolveStorageDir(template: string, names: StorageNames): { path: string } | { fault: string } {
  if (template.startsWith('/')) return { fault: "must be inside the vhost's folder, not an absolute path" };
  const relative = template.replace(HOME, '');
  const [unknown] = /\$\{[^}]*\}?/.exec(relative.replace(NAME_VARIABLE, '')) ?? [];
  if (unknown !== undefined) return { fault: `has ${unknown}, which is no variable or cannot stand there` };

  const filled = relative.replace(NAME_VARIABLE, (_, name: keyof StorageNames) => names[name]);
  const parts = filled.split('/').filter(Boolean);
  if (parts.some((part) => /^[. ]+$|[\\:\p{Cc}]/u.test(part) || Buffer.byteLength(part) > 255)) {
    return { fault: 'must have no "..", "\\" or ":" in it, and no part longer than 255 bytes' };
  }
  if (parts[0] === undefined || parts[0].toLowerCase() === LOGS_FOLDER || parts[0].startsWith('.')) {
    return { fault: `must name a folder inside the vhost's, other than "${LOGS_FOLDER}" or a hidden one` };
  }
  return { path: parts.join('/') };
}
