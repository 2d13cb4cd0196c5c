import { writeFileSync } from 'node:fs';
import { scratchPath } from './scratch.js';

export async function fetchPlaylist(url: string) {
  const response = await fetch(url);
  const text = await response.text();
  if (!response.ok) throw new Error(`${url} gave ${response.status}: ${text}`);
  const number = (tag: string) => Number(new RegExp(`^#EXT-X-${tag}:(\\d+)$`, 'm').exec(text)?.[1]);
  const sequence = number('MEDIA-SEQUENCE');
  return {
    text,
    sequence,
    target: number('TARGETDURATION'),
    discontinuitySequence: number('DISCONTINUITY-SEQUENCE'),
    hasEnded: text.includes('#EXT-X-ENDLIST'),
    segments: [
      ...text.matchAll(/(#EXT-X-DISCONTINUITY\n)?(?:#EXT-X-(?:PROGRAM|MAP).*\n)*#EXTINF:([\d.]+),\n(.+)/g),
    ].map((match, index) => ({
      sequence: sequence + index,
      isDiscontinuous: Boolean(match[1]),
      seconds: Number(match[2]),
      url: new URL(match[3], url).href,
    })),
  };
}

/** Segments end to end, in a file. */
export async function saveSegments(segments: { url: string }[]) {
  const path = scratchPath('segments.ts');
  const bodies = await Promise.all(
    segments.map(async ({ url }) => Buffer.from(await (await fetch(url)).arrayBuffer())),
  );
  writeFileSync(path, Buffer.concat(bodies));
  return path;
}

/** For each fMP4 segment, the sequence numbers of its fragments (ISO/IEC 14496-12, 8.8.5). */
export function fragmentNumbersOf(segments: { url: string }[]) {
  return Promise.all(
    segments.map(async ({ url }) => {
      const bytes = Buffer.from(await (await fetch(url)).arrayBuffer());
      const numbers: number[] = [];
      for (let at = 0; at < bytes.length; at += bytes.readUInt32BE(at)) {
        if (bytes.toString('latin1', at + 4, at + 8) === 'moof') numbers.push(bytes.readUInt32BE(at + 20));
      }
      return numbers;
    }),
  );
}

/** Those of a master playlist. */
export async function variantsOf(url: string) {
  const text = await (await fetch(url)).text();
  return [...text.matchAll(/#EXT-X-STREAM-INF:(.*)\n(.+)/g)].map(([, attributes, uri]) => ({
    bandwidth: Number(/(?<!-)BANDWIDTH=(\d+)/.exec(attributes)[1]),
    resolution: /RESOLUTION=(\w+)/.exec(attributes)?.[1],
    url: new URL(uri, url).href,
  }));
}
