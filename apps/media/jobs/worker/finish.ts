import { readTextTracks } from '#libs/formats/captions/embedded';
import { METADATA_CREATOR } from '#libs/formats/flv/file-writer';
import { isOwnMp4 } from '#libs/formats/mp4/file-writer';
import { isInputError } from '#libs/media/errors';
import type { Frame } from '#libs/media/frame';
import type { ByteSource } from '#libs/media/stored/byte-source';
import { type Footage, footageOf } from '#libs/media/stored/footage';
import type { MediaIndex } from '#libs/media/stored/media-index';
import { formatOf, type Track } from '#libs/media/track';
import { captionFramesOf, readCaptionBoxes } from '../../captions/recorded.js';
import { ContentFolder } from '../../content/content-folder.js';
import { withOpen } from '../../content/stored-file.js';
import type { Film, Outcome, Plan } from '../messages.js';
import { writeDraft } from './draft.js';
import { fileOf, indexOf, type Work } from './work.js';

/** A file this small with no whole frame is one whose first write never ended. A larger one is kept, whatever is in it. */
const MAX_EMPTY_BYTES = 64 * 1024;

/** Writes a recording again with its index in front, behind the file that it is to be appended to if the two fit. */
export async function finish(
  { subject, appendTo, draft }: Extract<Plan, { type: 'finish' }>,
  work: Work,
): Promise<Outcome> {
  const file = await fileOf(subject);
  return withOpen(file, async (source) => {
    const index = await indexOf(source, work).catch((error: unknown) => {
      if (!isInputError(error) || file.size > MAX_EMPTY_BYTES) throw error;
    });
    if (!index) return { film: 'empty' };
    const write = async (before: Footage[], bytesBefore: number): Promise<Film> => {
      const [{ metadata }, { format }, { modifiedAtMs }] = [index, subject, file];
      const footage = [...before, await captionedFootage(index, source)];
      return writeDraft({ path: draft, format, footage, metadata, bytes: bytesBefore + file.size, modifiedAtMs }, work);
    };

    const old = appendTo === undefined ? undefined : await new ContentFolder(subject.root).find(appendTo);
    if (!old) return { film: await write([], 0) };
    return withOpen(old, async (oldSource) => {
      const oldIndex = await indexOf(oldSource, work).catch((error: unknown) => {
        if (!isInputError(error)) throw error;
      });
      if (!oldIndex || !canContinue(oldIndex, index)) return { film: await write([], 0) };
      // Another program's file may have styled subtitles, tags or edits, which are not carried over.
      const isLossless =
        isOwnMp4(await oldSource.read(0, 64)) || oldIndex.metadata.metadatacreator === METADATA_CREATOR;
      const film = await write([await captionedFootage(oldIndex, oldSource)], old.size);
      return { film: { ...film, joinedRevision: old.revision, isLossless } };
    });
  });
}

/** An FLV file's captions are among its frames already. */
async function captionedFootage(index: MediaIndex, source: ByteSource): Promise<Footage> {
  const footage = footageOf(index, source);
  if (index.container !== 'mp4') return footage;
  const tracks = await readTextTracks(index, source, () => Promise.resolve());
  const captions = [...tracks.flatMap(captionFramesOf), ...(await readCaptionBoxes(source, footage))];
  return {
    ...footage,
    async *slices(): AsyncGenerator<Frame[]> {
      yield* footage.slices();
      yield captions;
    },
  };
}

/** Whether the two make one file that players need no reset in. */
function canContinue(old: MediaIndex, next: MediaIndex): boolean {
  const isPlain = old.unreadTracks.length + old.warnings.length === 0 && old.tracks.every(({ number }) => number === 0);
  return (
    isPlain &&
    old.container === next.container &&
    next.tracks.every(({ kind, formats }) => {
      const before = old.tracks.find((track) => track.kind === kind)?.formats.at(-1);
      return !before || lookOf(before.track) === lookOf(formats[0].track);
    })
  );
}

/** With its rotation. */
function lookOf(track: Track): string {
  return formatOf(track) + ((track.kind === 'video' ? track.matrix?.toString('hex') : undefined) ?? '');
}
