import { element, xmlDocument } from '#libs/formats/xml';
import type { Rendition } from './content.dto.js';

/** In the form that Wowza reads too. */
export function writeSmil(renditions: readonly Rendition[]): string {
  const videos = renditions.map(({ source, bitsPerSecond, language, isAudioOnly }) =>
    element(
      'video',
      { src: source, 'system-bitrate': bitsPerSecond ?? undefined, 'system-language': language ?? undefined },
      ...(isAudioOnly ? [element('param', { name: 'audioOnly', value: 'TRUE', valuetype: 'data' })] : []),
    ),
  );
  return xmlDocument(element('smil', {}, element('head', {}), element('body', {}, element('switch', {}, ...videos))));
}
