import { type PublisherKind, publishersAt } from './cast.js';
import { Line, LOOPBACK } from './clients/line.js';
import { PUBLISH_KEY } from './clients/roles.js';
import { publishRtmp } from './clients/rtmp.js';
import type { Dice } from './dice.js';
import { perform, Show } from './show.js';
import { DEPARTURES, type Venue } from './venue.js';

export const APPLICATIONS = '/vhosts/_defaultVHost_/applications';
const SEATS = 6;
/** 2 Mbit/s, which fills the kernel's buffers and then the server's queue for a viewer who doesn't read. */
const HEAVY_PADDING_BYTES = 25_000;
/** The longest that a timer can wait. */
const FOR_EVER_MS = 2 ** 31 - 1;

/** Short, so that much comes and goes. */
export const PROPERTIES = { reconnectGraceSeconds: 3, hlsSegmentSeconds: 1, hlsPlaylistSegments: 15 };
const RECORDING = { makesPoster: false, retentionSeconds: 5 };
const SETTINGS = {
  events: { streamType: 'live', dvr: { windowSeconds: 30 } },
  quick: { streamType: 'live-lowlatency' },
  taped: { streamType: 'live-record' },
};

export async function createApplications({ server }: Venue): Promise<void> {
  const shared = { publishKey: PUBLISH_KEY, properties: PROPERTIES, recording: RECORDING };
  for (const [name, settings] of Object.entries(SETTINGS))
    await server.call('POST', APPLICATIONS, { name, ...shared, ...settings });
  const properties = { ...PROPERTIES, hlsPlaylistSegments: 3 };
  await server.call('POST', APPLICATIONS, { ...shared, name: 'bulk', streamType: 'live', properties });
}

/** Streams that last the whole run. One of them is kept by the DVR, recorded in parts, pushed and pulled. */
export function startMarathons(venue: Venue): void {
  const { server } = venue;
  const untilClosing = (): Promise<void> => venue.pause(FOR_EVER_MS);
  const offer = (show: Show): Promise<void> => show.offer(venue, untilClosing);
  const publish = async (show: Show, alongside?: (show: Show) => Promise<unknown>): Promise<void> => {
    const line = new Line(server.destination);
    try {
      await perform(venue, line, { publish: publishRtmp('rtmp') }, show);
      await Promise.all([offer(show), alongside?.(show)]);
      line.signal.throwIfAborted();
    } finally {
      line.close();
    }
  };
  const keep = async (path: string, body: object, during: () => Promise<unknown>): Promise<void> => {
    const { id } = await server.call<{ id: string }>('POST', `${APPLICATIONS}/${path}`, body);
    await during().finally(() => server.call('DELETE', `${APPLICATIONS}/${path}/${id}`));
  };
  const relay = ({ name }: Show): Promise<unknown> => {
    const here = `${LOOPBACK}:${server.destination.port}`;
    const pushed = new Show('quick', venue.newName('pushed'), 'A push target');
    const pulled = new Show('events', venue.newName('pulled'), 'A pulled source');
    const push = { stream: name, url: `rtmp://${here}/quick/${pushed.name}?key=${PUBLISH_KEY}` };
    const pull = { stream: pulled.name, url: `rtsp://${here}/events/${name}`, transport: 'tcp', isStarted: true };
    return Promise.all([
      // Parts this short keep the jobs' process running, so that it too shows whether it grows.
      keep('events/recorders', { stream: name, segmentSeconds: 4 }, untilClosing),
      keep('events/push-targets', push, () => offer(pushed)),
      keep('events/sources', pull, () => offer(pulled)),
    ]);
  };
  venue.seat('The steady stream', () => publish(new Show('events', venue.newName('steady'), 'RTMP'), relay));
  venue.seat('The heavy stream', () =>
    publish(new Show('bulk', venue.newName('heavy'), 'RTMP', undefined, HEAVY_PADDING_BYTES)),
  );
  venue.shows.add(new Show('vod', 'clip.mp4', 'A file'));
}

/** Publishers that come under a new name each time, may stall, leave in any way, and may come back. */
export function seatPublishers(venue: Venue, dice: Dice): void {
  const nextKind = dice.deck(publishersAt(venue));
  for (let seat = 0; seat < SEATS; seat++) {
    const own = dice.fork(seat);
    venue.seat('A publisher', () => {
      const kind = nextKind();
      return venue.attempt(`A publisher of ${kind.name}`, () => appear(venue, kind, own));
    });
  }
}

async function appear(venue: Venue, kind: PublisherKind, dice: Dice): Promise<void> {
  const application = dice.pick(Object.keys(SETTINGS));
  const name = venue.newName('cam') + dice.pick(['', '.mp4']);
  const show = new Show(application, name, kind.name, kind.isAudioOnly ? ['audio'] : undefined);
  const [stallMs, departure, comesBack] = [dice.pick([0, 0, 1500]), dice.pick(DEPARTURES), dice.between(1, 4) === 1];
  const [beforeMs, afterMs] = [dice.between(1000, 5000), dice.between(1000, 5000)];
  const line = new Line(venue.server.destination);
  try {
    const stall = await perform(venue, line, kind, show);
    await show.offer(venue, async () => {
      // The first of a kind stays just until it is watched, so that a short run soon covers all.
      if (venue.framesIn.of(kind.name) === 0) {
        while (venue.isOpen && show.visits.size === 0 && venue.framesIn.of(kind.name) === 0) await venue.pause(100);
        return stall(stallMs);
      }
      await venue.pause(beforeMs);
      stall(stallMs);
      await venue.pause(afterMs);
    });
    line.signal.throwIfAborted();
  } finally {
    venue.depart(line, departure);
  }
  venue.deeds.add(`A publisher ${stallMs > 0 ? 'stalls and then ' : ''}${departure}`);
  if (comesBack) await comeBack(venue, show);
}

/** Within the grace period. It is refused if the server still counts on the first, which is no fault. */
async function comeBack(venue: Venue, show: Show): Promise<void> {
  await venue.pause(2200);
  const line = new Line(venue.server.destination);
  await perform(venue, line, { publish: publishRtmp('rtmp') }, show).then(
    () => venue.deeds.add('A publisher comes back'),
    () => undefined,
  );
  await venue.pause(2000);
  line.close();
}
