import { expect, it } from 'vitest';
import { zonedTimeMs } from '#libs/runtime/zoned-time';
import { readScheduleFile } from './schedule-file.js';
import { placeAt } from './schedule.js';

const read = (body: string) => readScheduleFile(Buffer.from(`<smil><head/><body>${body}</body></smil>`), 'one', 32);

it("reads one channel's playlists from a schedule", async () => {
  const body = `<stream name="one"/><playlist playOnStream="two"><video src="x"/></playlist>
    <playlist name="a" playOnStream="one" repeat="false" scheduled="2027-01-31 06:00:00">
      <video src="mp4:intro.mp4" start="5" length="-1"/><video src="studio" start="-2" length="1800"/></playlist>`;
  const items = [
    { source: 'mp4:intro.mp4', isLive: false, startSeconds: 5, lengthSeconds: null },
    { source: 'studio', isLive: true, startSeconds: 0, lengthSeconds: 1800 },
  ];
  expect(await read(body)).toEqual([{ name: 'a', startsAt: '2027-01-31 06:00:00', repeat: false, items }]);
});

it.for([
  ['<playlist playOnStream="two"/>', /no playlist whose playOnStream is "one"/],
  ['<playlist playOnStream="one" scheduled="01/02/2027"/>', /Playlist 1 must be scheduled as/],
  ['<playlist playOnStream="one"><video src="a" length="1h"/></playlist>', /Item 1 of playlist 1 must give its length/],
] as const)('says what is wrong with %s', async ([body, fault]) => {
  await expect(read(body)).rejects.toThrow(fault);
});

it.for([
  ['2027-01-31 6:00:00', '2027-01-31T05:00:00Z'],
  ['2027-07-31T06:00', '2027-07-31T04:00:00Z'],
  ['2027-03-28 02:30:00', '2027-03-28T01:30:00Z'],
  ['2027-01-31T06:00:00-05:00', '2027-01-31T11:00:00Z'],
])('takes %s in Berlin for %s', ([text, utc]) => {
  expect(zonedTimeMs(text, 'Europe/Berlin')).toBe(Date.parse(utc));
});

it('finds where a playlist is by now', () => {
  expect(placeAt([10, 0, 20], 3015, true)).toEqual({ index: 2, offsetMs: 5 });
  expect(placeAt([10, Infinity], 3015, true)).toEqual({ index: 1, offsetMs: 3005 });
  expect(placeAt([10, 20], 30, false)).toBeUndefined();
});
