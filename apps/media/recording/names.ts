import { mediaTypeOf } from '#libs/contract/content';
import { DEFAULT_FILE_TEMPLATE, fillTemplate } from '#libs/contract/file-template';
import type { RecordingFormat } from '#libs/contract/recording';
import type { StreamAddress } from '../gate/stream-address.js';

/** Of the 255 that a file system allows, which leaves room for a version's number or a recording's id. */
const MAX_STEM_BYTES = 200;

function formatOfName(name: string): RecordingFormat | undefined {
  const type = mediaTypeOf(name);
  return type === undefined || type === 'audio/mpeg' ? undefined : type === 'video/x-flv' ? 'flv' : 'mp4';
}

/** The prefix decides, and else the extension. */
export function formatOfAddress({ prefix, name }: StreamAddress): RecordingFormat {
  return prefix === 'mp4' || prefix === 'flv' ? prefix : (formatOfName(name) ?? 'flv');
}

export function stemOf(name: string): string {
  return formatOfName(name) ? name.replace(/\.\w+$/, '') : name;
}

/** A name with the format's extension, unless it has one of that family. No part of it is hidden or too long. */
export function fileNameOf(name: string, format: RecordingFormat): string {
  const stem = stemOf(name);
  const parts = stem.split('/').map((part) => shortened(part.replace(/^\.|^$/, '_')));
  return parts.join('/').normalize() + (formatOfName(name) === format ? name.slice(stem.length) : `.${format}`);
}

export function withSuffix(path: string, suffix: string): string {
  return stemOf(path) + suffix + path.slice(stemOf(path).length);
}

/** One of a recording's parts. It lies in the folder of `base`. */
export function partNameOf(
  template: string | null,
  { base, stream, number, startedAtMs }: { base: string; stream: string; number: number; startedAtMs: number },
): string {
  const [, folder = '', stem = ''] = /^(.*\/)?(.*)$/s.exec(stemOf(base)) ?? [];
  const filled = fillTemplate(template ?? DEFAULT_FILE_TEMPLATE, {
    SourceStreamName: stream.replaceAll('/', '_'),
    BaseFileName: stem,
    SegmentNumber: String(number),
    RecordingStartTime: timeInName(startedAtMs),
    SegmentTime: timeInName(Date.now()),
  });
  return folder + filled;
}

/** As Wowza writes it: `2027-01-31-12.00.00.000-UTC`. */
export function timeInName(timeMs: number): string {
  return new Date(timeMs).toISOString().replace('T', '-').replaceAll(':', '.').replace('Z', '-UTC');
}

function shortened(part: string): string {
  return part.slice(0, new TextEncoder().encodeInto(part, new Uint8Array(MAX_STEM_BYTES)).read);
}
