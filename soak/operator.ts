import { VIEWERS } from './cast.js';
import { type Destination, Line, LOOPBACK } from './clients/line.js';
import { PUBLISH_KEY } from './clients/roles.js';
import { publishRtmp } from './clients/rtmp.js';
import type { Dice } from './dice.js';
import { APPLICATIONS, PROPERTIES } from './publishers.js';
import { perform, Show } from './show.js';
import { DEPARTURES, type Venue } from './venue.js';
import { tuneIn } from './viewers.js';

type Change = (venue: Venue, dice: Dice) => Promise<void>;

const REST_MS = 1000;
const GUESTS = 3;

/** Makes an application and fills it with clients, who are still there when `remove` comes. */
async function useAndRemove(
  venue: Venue,
  dice: Dice,
  { vhost, to }: { vhost: string; to: Destination },
  remove: (path: string) => Promise<unknown>,
): Promise<void> {
  const { server } = venue;
  const show = new Show(venue.newName('app'), venue.newName('cam'), 'RTMP');
  const path = `/vhosts/${vhost}/applications/${show.application}`;
  await server.call('POST', `/vhosts/${vhost}/applications`, {
    name: show.application,
    streamType: dice.pick(['live', 'live-lowlatency', 'live-record']),
    publishKey: PUBLISH_KEY,
    properties: PROPERTIES,
    dvr: { windowSeconds: 10 },
    recording: { makesPoster: false },
  });
  const [publisher, guests] = [new Line(to), Array.from({ length: GUESTS }, () => new Line(to))];
  try {
    await perform(venue, publisher, { publish: publishRtmp('rtmp') }, show);
    const here = `${LOOPBACK}:${to.port}`;
    const url = `rtmp://${here}/quick/${venue.newName('copy')}?key=${PUBLISH_KEY}`;
    await server.call('POST', `${path}/push-targets`, { stream: show.name, url });
    const pulled = [...venue.shows].find(({ application }) => application === 'events')?.name ?? 'nothing';
    const source = {
      stream: 'relay',
      url: `${dice.pick(['rtmp', 'rtsp'])}://${here}/events/${pulled}`,
      isStarted: true,
    };
    await server.call('POST', `${path}/sources`, { ...source, transport: dice.pick(['tcp', 'udp']) });
    for (const line of guests) tuneIn(venue, line, dice.pick(VIEWERS), show);
    await venue.pause(dice.between(500, 3500));
    await server.call('PATCH', path, dice.pick([{ dvr: null }, { isRunning: false }, { connectionLimit: 2 }]));
  } finally {
    await remove(path).finally(() =>
      [publisher, ...guests].forEach((line) => venue.depart(line, dice.pick(DEPARTURES))),
    );
  }
}

const CHANGES: Record<string, Change> = {
  'An application is made, used and deleted': (venue, dice) => {
    const place = { vhost: '_defaultVHost_', to: venue.server.destination };
    return useAndRemove(venue, dice, place, (path) => venue.server.call('DELETE', path));
  },

  'A vhost is made, used and deleted': async (venue, dice) => {
    const [{ server }, vhost] = [venue, venue.newName('tenant')];
    const to = { ...server.destination, host: `${vhost}.test` };
    await server.call('POST', '/vhosts', { name: vhost, domains: [to.host], storageLimitBytes: 2 ** 30 });
    await useAndRemove(venue, dice, { vhost, to }, () => server.call('DELETE', `/vhosts/${vhost}`));
  },

  'Settings change under viewers': async ({ server }, dice) => {
    const properties = { ...PROPERTIES, flushInterval: dice.between(75, 250) };
    await server.call('PATCH', `${APPLICATIONS}/${dice.pick(['events', 'quick', 'taped'])}`, { properties });
    await server.call('PATCH', '/vhosts/_defaultVHost_', { connectionLimit: dice.between(10_000, 20_000) });
  },

  'A monitor reads the counts': async ({ server }) => {
    for (const path of ['/metrics', '/connectioncounts', '/api/v1/connections', '/api/v1/recordings'])
      await server.send('GET', path);
    await server.send('POST', '/graphql', { query: '{ vhosts { items { name applications { items { name } } } } }' });
  },

  'Viewers ask for names that nobody has': async (venue, dice) => {
    const lines = ['events', 'vod', venue.newName('none')].map((application) => {
      const line = new Line(venue.server.destination);
      tuneIn(venue, line, dice.pick(VIEWERS), new Show(application, venue.newName('none'), 'Nowhere'));
      return line;
    });
    await venue.pause(500);
    for (const line of lines) venue.depart(line, dice.pick(DEPARTURES));
  },
};

/** Changes the configuration while the streams run. */
export function seatOperator(venue: Venue, dice: Dice): void {
  const nextChange = dice.deck(Object.entries(CHANGES));
  venue.seat('The operator', async () => {
    const [name, change] = nextChange();
    await change(venue, dice);
    venue.deeds.add(name);
    await venue.pause(REST_MS);
  });
}
