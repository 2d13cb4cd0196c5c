import { join } from 'node:path';
import { decodeText, settingsLines } from '#libs/formats/text';
import { MalformedInput } from '#libs/media/errors';
import type { Limits } from '#libs/runtime/limits';
import { ContentFolder } from '../content/content-folder.js';
import { readTextFile } from '../content/text-file.js';
import { Refusal } from '../gate/refusal.js';
import type { Folders } from '../storage/folders.js';
import type { GivenKey } from './content-key.js';
import type { KeyQuestion } from './keys.js';

const KEYS_FOLDER = 'keys';

/** Wowza's `keys/<stream>.key`, in the vhost's folder. A stream without one doesn't play: it would go out clear. */
export async function findKeyFile(
  { application, content }: KeyQuestion,
  folders: Folders,
  limits: Limits,
): Promise<GivenKey> {
  const file = await new ContentFolder(join(folders.folderOf(application.vhost), KEYS_FOLDER)).find(`${content}.key`);
  if (!file) throw new Refusal('notFound', `There is no key file "${KEYS_FOLDER}/${content}.key".`);
  return readTextFile(file, limits, readKeyFile);
}

/** No message repeats a line, which may hold the key. */
export function readKeyFile(bytes: Buffer): GivenKey {
  const lines = settingsLines(decodeText(bytes)).map((line) => line.replace(/[\u200b\0\cZ]+/g, '').trim());
  const field = (name: string): string | undefined =>
    lines
      .flatMap((line) => new RegExp(`^cupertinostreaming-aes128-${name}\\s*[:=]\\s*(.*)$`, 'is').exec(line)?.[1] ?? [])
      .at(-1);
  const block = (name: string): Buffer | undefined => {
    const hex = field(name)?.replace(/^0x/i, '');
    if (hex === undefined) return undefined;
    if (/^[\da-f]{32}$/i.test(hex)) return Buffer.from(hex, 'hex');
    throw new MalformedInput(`Its cupertinostreaming-aes128-${name} must be 32 hex digits.`);
  };
  const [key, iv, url] = [block('key'), block('iv'), field('url')];
  if (!key) throw new MalformedInput('It has no line with cupertinostreaming-aes128-key.');
  if (url === '') throw new MalformedInput('Its cupertinostreaming-aes128-url is empty.');
  return { key, iv, url };
}
