import { MAX_PLAYLIST_ITEMS, MAX_PLAYLISTS, type Playlist, type PlaylistItem } from '#libs/contract/relays';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { zonedTimeMs } from '#libs/runtime/zoned-time';
import { readSmilElements } from '../content/smil-elements.js';
import { descendants, type Element } from '../content/xml-elements.js';

/** One channel's playlists, from a schedule in the SMIL of Wowza's stream publisher. */
export async function readScheduleFile(bytes: Buffer, channel: string, maxNesting: number): Promise<Playlist[]> {
  const playlists = (await readSmilElements(bytes, maxNesting)).filter(
    ({ name, attributes }) => name === 'playlist' && attributes.get('playonstream')?.normalize() === channel,
  );
  if (playlists.length === 0) throw new MalformedInput(`It has no playlist whose playOnStream is "${channel}".`);
  if (playlists.length > MAX_PLAYLISTS) throw new LimitExceeded(`It is past the limit of ${MAX_PLAYLISTS} playlists.`);
  return playlists.map(toPlaylist);
}

function toPlaylist(element: Element, index: number): Playlist {
  const { attributes } = element;
  const startsAt = attributes.get('scheduled') || null;
  if (startsAt !== null && Number.isNaN(zonedTimeMs(startsAt, 'UTC'))) {
    throw new MalformedInput(`Playlist ${index + 1} must be scheduled as 2027-01-31 18:00:00.`);
  }
  const items = descendants(element).filter(({ name }) => name === 'video' || name === 'audio');
  if (items.length > MAX_PLAYLIST_ITEMS)
    throw new LimitExceeded(`Playlist ${index + 1} is past the limit of ${MAX_PLAYLIST_ITEMS} items.`);
  return {
    name: attributes.get('name') || null,
    startsAt,
    repeat: attributes.get('repeat')?.toLowerCase() !== 'false',
    items: items.map((item, at) => toItem(item, `Item ${at + 1} of playlist ${index + 1}`)),
  };
}

function toItem({ attributes }: Element, subject: string): PlaylistItem {
  const source = attributes.get('src');
  if (!source) throw new MalformedInput(`${subject} has no src.`);
  const [start = 0, length = 0] = ['start', 'length'].map((name) => {
    const text = attributes.get(name) || '0';
    if (!/^-?\d{1,9}([.,]\d{1,2}|\.\d+)?$/.test(text))
      throw new MalformedInput(`${subject} must give its ${name} in seconds.`);
    return Number(text.replace(',', '.'));
  });
  return {
    source: source.replaceAll('\\', '/'),
    // As in RTMP's `play`, -2 and -1 both ask for a live stream.
    isLive: start < 0,
    startSeconds: Math.max(0, start),
    lengthSeconds: length > 0 ? length : null,
  };
}
