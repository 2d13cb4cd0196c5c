import { XMLValidator } from 'fast-xml-parser';
import { uuidOf } from '#libs/codecs/bytes';
import type { KeyService } from '#libs/contract/security';
import { element, type XmlAttributes, xmlDocument } from '#libs/formats/xml';
import { decodeText } from '#libs/formats/text';
import { MalformedInput } from '#libs/media/errors';
import { descendants, type Element, readXml } from '../content/xml-elements.js';
import type { DrmSignal, GivenKey, Scheme } from './content-key.js';

const SYSTEM_IDS: Readonly<Record<KeyService['systems'][number], string>> = {
  widevine: 'edef8ba9-79d6-4ace-a3c8-27dcd51d21ed',
  playready: '9a04f079-9840-4286-ab92-e65be0885f95',
  fairplay: '94ce86fb-07ff-4f43-adb8-93d2fa968ca2',
};
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;

/** A request for one key that covers all tracks: CPIX 2.3, as SPEKE 2.0 profiles it. */
export function writeCpixRequest(
  contentId: string,
  keyId: Buffer,
  scheme: Scheme,
  systems: KeyService['systems'],
): string {
  const kid = uuidOf(keyId);
  const cpix = (name: string, attributes: XmlAttributes = {}, ...children: string[]): string =>
    element(`cpix:${name}`, attributes, ...children);
  // FairPlay is for HLS in cbcs alone.
  const drmSystems = systems
    .filter((name) => name !== 'fairplay' || scheme === 'cbcs')
    .map((name) =>
      cpix(
        'DRMSystem',
        { kid, systemId: SYSTEM_IDS[name] },
        ...(name === 'fairplay' ? [] : [cpix('PSSH'), cpix('ContentProtectionData')]),
        ...['media', 'master'].map((playlist) => cpix('HLSSignalingData', { playlist })),
      ),
    );
  const namespaces = { 'xmlns:cpix': 'urn:dashif:org:cpix', 'xmlns:pskc': 'urn:ietf:params:xml:ns:keyprov:pskc' };
  const rule = cpix('ContentKeyUsageRule', { kid, intendedTrackType: 'ALL' }, cpix('VideoFilter'), cpix('AudioFilter'));
  return xmlDocument(
    cpix(
      'CPIX',
      { contentId, version: '2.3', ...namespaces },
      cpix('ContentKeyList', {}, cpix('ContentKey', { kid, commonEncryptionScheme: scheme })),
      cpix('DRMSystemList', {}, ...drmSystems),
      cpix('ContentKeyUsageRuleList', {}, rule),
    ),
  );
}

/** A service may answer with another key id than it was asked for. */
export async function readCpixAnswer(bytes: Buffer, maxNesting: number): Promise<GivenKey> {
  const all = (await readXml(decodeText(bytes), maxNesting)).flatMap((root) => descendants(root));
  const contentKey = all.find(({ name }) => name === 'contentkey');
  const kid = contentKey?.attributes.get('kid')?.toLowerCase() ?? '';
  if (!contentKey || !UUID.test(kid)) throw new MalformedInput('It has no ContentKey with a kid.');
  const key = bytesIn(contentKey, 'plainvalue');
  if (key?.length !== 16) throw new MalformedInput('Its key must be a PlainValue of 16 bytes.');
  const ivText = contentKey.attributes.get('explicitiv');
  const iv = ivText ? Buffer.from(ivText, 'base64') : undefined;
  if (iv && iv.length !== 16) throw new MalformedInput('Its explicitIV must be 16 bytes.');
  const systems = all.filter(
    ({ name, attributes }) => name === 'drmsystem' && attributes.get('kid')?.toLowerCase() === kid,
  );
  return { key, keyId: Buffer.from(kid.replaceAll('-', ''), 'hex'), iv, drm: systems.map(toSignal) };
}

function toSignal(system: Element): DrmSignal {
  const systemId = system.attributes.get('systemid')?.toLowerCase() ?? '';
  if (!UUID.test(systemId)) throw new MalformedInput('A DRMSystem has no systemId.');
  const pssh = bytesIn(system, 'pssh');
  if (pssh && (pssh.toString('latin1', 4, 8) !== 'pssh' || pssh.readUInt32BE() !== pssh.length)) {
    throw new MalformedInput('A PSSH is not one whole box.');
  }
  const given = bytesIn(system, 'contentprotectiondata')?.toString().trim();
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- its successor is one more package for this one call
  if (given && (/<[!?]|<\/?fragment/.test(given) || XMLValidator.validate(`<fragment>${given}</fragment>`) !== true)) {
    throw new MalformedInput('A ContentProtectionData is not well-formed XML.');
  }
  const dashXml = given ?? (pssh ? element('cenc:pssh', {}, pssh.toString('base64')) : '');
  return {
    systemId,
    pssh,
    dashXml,
    mediaTags: tagsOf(system, 'media', 'KEY'),
    masterTags: tagsOf(system, 'master', 'SESSION-KEY'),
  };
}

/** Some services give only a tag's attributes. Any other line is left out, as it could be a URL or any tag. */
function tagsOf({ children }: Element, playlist: string, tag: string): string[] {
  return children
    .filter(
      ({ name, attributes }) => name === 'hlssignalingdata' && (attributes.get('playlist') ?? 'media') === playlist,
    )
    .flatMap(({ text }) =>
      Buffer.from(text, 'base64')
        .toString()
        .split(/[\r\n]/),
    )
    .map((line) => line.trim().replace(/^(?=METHOD=)/, `#EXT-X-${tag}:`))
    .filter((line) => line.startsWith(`#EXT-X-${tag}:`) && /^[ -~]+$/.test(line));
}

function bytesIn(parent: Element, name: string): Buffer | undefined {
  const text = descendants(parent).find((each) => each.name === name)?.text;
  return text ? Buffer.from(text, 'base64') : undefined;
}
