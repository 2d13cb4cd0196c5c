import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { check } from '../conformance/check.js';
import { clip, convert, H264 } from './support/clips.js';
import { decode, streamsOf, words } from './support/ffmpeg.js';
import { withNalLengths, writeHuge } from './support/mp4-surgery.js';
import { fetchPlaylist } from './support/playlist.js';
import { scratchPath } from './support/scratch.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';

const running = useServer();
const base = () => clip({ seconds: 5, extension: 'mp4' });
const from = async (options: string[], extension = 'mp4') =>
  convert(words`-i ${(await base()).path} ${options}`, extension);

/** The conformance check: packets, decoded frames and sync over each protocol, against ffmpeg's reading of the file. */
async function verdictsOf(name: string, put: (shelf: Shelf) => string) {
  const shelf = await Shelf.open(running);
  const subject = {
    path: put(shelf),
    address: shelf.url(name).slice('http://'.length),
    scratchPath: scratchPath('a.ts'),
  };
  const verdicts = Object.entries(await check(subject));
  return Object.fromEntries(
    verdicts.map(([protocol, { outcome, notes }]) => [protocol, outcome === 'FAILED' ? notes : outcome]),
  );
}

const PASSED = { hls: 'passed', 'hls-fmp4': 'passed', dash: 'passed', rtmp: 'passed' };
const X265 = words`-c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=50:open-gop=0 -tag:v hvc1`;

it.for<[string, () => Promise<{ path: string }>]>([
  ['its index at the end', base],
  ['its index in front', () => from(words`-c copy -movflags faststart`)],
  ['fragments', () => from(words`-c copy -movflags frag_keyframe+empty_moov+default_base_moof`)],
  ['QuickTime boxes', () => from(words`-c copy`, 'mov')],
  ['the 3GP brand', () => from(words`-c copy`, '3gp')],
  ['the F4V brand', () => from(words`-c copy`, 'f4v')],
  ['sound alone', () => from(words`-vn -c copy`, 'm4a')],
  ['pictures alone', () => from(words`-an -c copy`, 'm4v')],
  ['HEVC', () => from(words`${X265} -c:a copy`)],
  ['FLV tags', () => from(words`-c copy`, 'flv')],
  ['MP3 at a constant rate', () => from(words`-vn -b:a 64k`, 'mp3')],
  ['MP3 at a variable rate, behind ID3 tags', () => from(words`-vn -q:a 5 -metadata title=Tone -write_id3v1 1`, 'mp3')],
  [
    'an edit that delays its sound (field case 27)',
    async () => from(words`-itsoffset 0.7 -i ${(await base()).path} -map 0:v -map 1:a -c copy`),
  ],
  [
    'an edit that trims its start (field case 27)',
    async () => convert(words`-ss 1.3 -i ${(await base()).path} -c copy`, 'mp4'),
  ],
  [
    'MP3 and AC-3 tracks (field case 29)',
    () => from(words`-map 0:v -map 0:a -map 0:a -c:v copy -c:a:0 libmp3lame -c:a:1 ac3`),
  ],
  ['E-AC-3', () => from(words`-c:v copy -c:a eac3`)],
])('plays a file with %s over every protocol', async ([, make]) => {
  const file = await make();
  const name = `film.${file.path.split('.').at(-1)}`;
  expect(await verdictsOf(name, (shelf) => shelf.put(name, file))).toEqual(PASSED);
});

it('plays a file of more than 4 GiB', async () => {
  const { path } = await base();
  const put = (shelf: Shelf) => {
    const place = shelf.put('huge.mp4', '');
    writeHuge(path, place);
    return place;
  };
  expect(await verdictsOf('huge.mp4', put)).toEqual(PASSED);
});

it.for([1, 2] as const)('plays H.264 with NAL lengths of %d bytes', async (lengthBytes) => {
  const video = words`${H264} -crf 40 -x264-params slice-max-size=200 -bsf:v filter_units=remove_types=6`;
  const { path } = await clip({ seconds: 3, video, audio: ['-an'], extension: 'mp4' });
  expect(await verdictsOf('a.mp4', (shelf) => shelf.put('a.mp4', withNalLengths(path, lengthBytes)))).toEqual(PASSED);
});

it("keeps a phone's rotation at the default HLS URL", async () => {
  const [file, shelf] = await Promise.all([readFileSync((await base()).path), Shelf.open(running)]);
  Buffer.from('00000000' + '00010000' + '00000000' + 'ffff0000' + '00000000', 'hex').copy(
    file,
    file.lastIndexOf('tkhd', file.lastIndexOf('vide')) + 44,
  );
  const turned = await decode(shelf.put('a.mp4', file));
  expect(turned.video).not.toEqual((await base()).frames.video);
  expect((await shelf.watch('a.mp4')).hls.video).toEqual(turned.video);
});

it('starts a segment where an MP3 file changes its rate', async () => {
  const bare = (rate: number) => from(words`-vn -ar ${rate} -write_xing 0 -id3v2_version 0`, 'mp3');
  const [first, second, shelf] = await Promise.all([bare(8000), bare(22_050), Shelf.open(running)]);
  shelf.put('a.mp3', Buffer.concat([first, second].map(({ path }) => readFileSync(path))));
  const { segments } = await fetchPlaylist(shelf.url('a.mp3/chunklist.m3u8'));
  const before = segments.slice(
    0,
    segments.findIndex(({ isDiscontinuous }) => isDiscontinuous),
  );
  expect(before.reduce((total, { seconds }) => total + seconds, 0)).toBeCloseTo(first.frames.audio.length * 0.072, 2);
});

it('plays Sorenson video over RTMP, and its sound alone over the rest', async () => {
  const [file, shelf] = await Promise.all([from(words`-c:v flv -c:a libmp3lame`, 'flv'), Shelf.open(running)]);
  shelf.put('old.flv', file);
  const { hls, rtmp } = await shelf.watch('old.flv');
  expect(rtmp).toEqual(file.frames);
  expect(hls).toEqual({ ...file.frames, video: [] });
  await shelf.logged({ reason: 'HLS and DASH leave out its sorenson video.' });
});

it('gives RTMP the track of sound that it can carry, and logs the other (field case 29)', async () => {
  const shelf = await Shelf.open(running);
  shelf.put('two.mp4', await from(words`-map 0:v -map 0:a -map 0:a -c:v copy -c:a:0 ac3 -c:a:1 libmp3lame`));
  const streams = await streamsOf(shelf.url('two.mp4', 'rtmp'));
  expect(streams.map((stream) => stream.codec_name).sort()).toEqual(['h264', 'mp3']);
  await shelf.logged({ reason: 'RTMP leaves out its ac3 audio.' });
});

it.for<[string, () => Promise<Buffer | { path: string }>, RegExp]>([
  ['is empty', async () => Buffer.alloc(0), /It is empty/],
  ['is text', async () => Buffer.from('Not a film at all.\n'.repeat(99)), /not an MP4, FLV or MP3 file/],
  ['is Matroska', () => from(words`-c copy`, 'mkv'), /It is Matroska/],
  ['is cut off before its index', async () => readFileSync((await base()).path).subarray(0, 50_000), /cut off/],
  [
    'is cut off behind its index',
    async () => readFileSync((await from(words`-c copy -movflags faststart`)).path).subarray(0, 50_000),
    /cut off/,
  ],
  ['has only MPEG-4 video', () => from(words`-an -c:v mpeg4`), /cannot carry its .*video/],
])('names the file and the cause when it %s', async ([, make, cause]) => {
  const shelf = await Shelf.open(running);
  shelf.put('bad.mp4', await make());
  const replies = await Promise.all(['playlist.m3u8', 'manifest.mpd'].map((file) => shelf.get(`bad.mp4/${file}`)));
  const { description } = await (await shelf.player('bad.mp4', 1000)).lastWords();
  expect(replies.map(({ status }) => status)).toEqual([415, 415]);
  for (const text of [description, ...replies.map((reply) => reply.text)]) {
    expect(text).toContain('"bad.mp4"');
    expect(text).toMatch(cause);
  }
});

it.for([
  ['flv', words`-c copy`],
  ['mp4', words`-c copy -movflags frag_keyframe+empty_moov`],
] as const)('plays an interrupted recording in %s as far as it is whole', async ([extension, options]) => {
  const [file, shelf] = await Promise.all([from([...options, '-an'], extension), Shelf.open(running)]);
  const bytes = readFileSync(file.path);
  shelf.put(`a.${extension}`, bytes.subarray(0, bytes.length * 0.7));
  const { hls } = await shelf.watch(`a.${extension}`);
  expect(hls.complaints).toBe('');
  expect(hls.video.slice(0, 70)).toEqual(file.frames.video.slice(0, 70));
  await shelf.logged({ reason: /cut off/ });
});
