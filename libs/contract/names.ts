export const DEFAULT_VHOST = '_defaultVHost_';
export const DEFAULT_INSTANCE = '_definst_';

/** Vhosts, applications and nodes. Safe as a folder name, in a URL and in a log. */
export const RESOURCE_NAME = /^[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}$/;
export const RESOURCE_NAME_RULE = '1 to 64 letters, digits, "_", "." or "-", not starting with "." or "-"';

/** Needs no escaping in a URL, which encoders would each do differently. */
export const PUBLISH_KEY = /^[A-Za-z0-9_.~+=@!-]{1,128}$/;
export const PUBLISH_KEY_RULE = '1 to 128 letters, digits or any of _ . ~ + = @ ! -';

/** What would change the meaning of a path, a URL or a line of text. */
export const FORBIDDEN_IN_NAME = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffd/\\?*:"<>|]/u;

/** Of a live stream, with its instance. */
export const MAX_NAME_BYTES = 255;
