import type { ContentProtection } from '#libs/formats/dash/mpd';
import type { SampleKey } from '#libs/formats/encryption/common-encryption';
import { keyTag } from '#libs/formats/hls/playlists';
import { commonPssh } from '#libs/formats/mp4/protection-writer';
import { Refusal } from '../gate/refusal.js';
import { fileName, type SegmentedFile } from '../segments/file-names.js';
import type { Member } from '../segments/programme.js';
import { Memo } from '../segments/reel.js';
import { BASE_SLOT } from '../segments/template.js';
import { type ContentKey, isOurs, periodOf, type Protection } from './content-key.js';

// How playlists, manifests and init segments tell players where a key is, and how we give out ours.

const HLS_METHOD_NAMES = { 'aes-128': 'AES-128', cbcs: 'SAMPLE-AES', cenc: 'SAMPLE-AES-CTR' } as const;

/** Gives a segment's EXT-X-KEY lines by its sequence. @param base names the segments. */
export function keyTagsOf(protection: Protection, base: SegmentedFile): (sequence: number) => string {
  const { scheme, url, iv, drm } = protection.key;
  const tags = drm?.flatMap(({ mediaTags }) => mediaTags);
  if (tags?.length === 0) throw new Refusal('badOrigin', 'The key service gave no signalling for HLS.');
  const memo = new Memo();
  return (sequence) => {
    const number = periodOf(protection, sequence);
    return memo.of(String(number), () =>
      tags
        ? tags.join('\n')
        : keyTag(HLS_METHOD_NAMES[scheme], url ?? fileName({ ...base, kind: 'key', laneIds: undefined, number }), iv),
    );
  };
}

export function contentProtectionOf({ key }: Protection, { choice }: SegmentedFile): ContentProtection {
  const ownUrl = BASE_SLOT + fileName({ kind: 'licence', protocol: 'dash', choice });
  return {
    scheme: key.scheme,
    keyId: key.keyId,
    licenceUrl: isOurs(key) ? ownUrl : key.url,
    systems: key.drm?.flatMap(({ systemId, dashXml: xml }) => (xml ? { systemId, xml } : [])) ?? [],
  };
}

export function psshBoxesOf({ keyId, drm }: SampleKey & Pick<ContentKey, 'drm'>): Buffer[] {
  return drm ? drm.flatMap(({ pssh }) => pssh ?? []) : [commonPssh(keyId)];
}

/** The body of a `key` or `licence` file. A key is given only while there are segments for it, so none can be had ahead. */
export async function keyFileOf(
  { protection, reel }: Member,
  { kind, number }: SegmentedFile,
): Promise<{ type: string; body: Buffer }> {
  if (!protection || !isOurs(protection.key))
    throw new Refusal('notFound', 'This server gives out no key for this stream.');
  if (kind === 'licence') {
    // W3C Encrypted Media Extensions, 9.1.4.
    const { key, keyId } = protection.key;
    const keys = [{ kty: 'oct', kid: keyId.toString('base64url'), k: key.toString('base64url') }];
    return { type: 'application/json', body: Buffer.from(JSON.stringify({ keys, type: 'temporary' })) };
  }
  const { kept } = reel;
  const [first = 0, last = 0] = [kept[0], kept.at(-1)].map((segment) => periodOf(protection, segment?.sequence ?? 0));
  const period = Number(number);
  if (period < first || period > last) throw new Refusal('notFound', 'No segment has that key.');
  return { type: 'application/octet-stream', body: (await protection.keyOf(period)).key };
}
