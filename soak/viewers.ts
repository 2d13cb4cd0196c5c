import { DECODERS, type ViewerKind, VIEWERS } from './cast.js';
import { Line } from './clients/line.js';
import type { Dice } from './dice.js';
import type { Show } from './show.js';
import { DEPARTURES, PATIENCE_MS, type Venue } from './venue.js';
import { Witness } from './witness.js';

const SEATS = { healthy: 10, hasty: 3, slow: 12 };
const TRICKLE_BYTES_PER_SECOND = 1000;
/** Starting ffmpeg costs as much as many other viewers. */
const DECODER_REST_MS = 20_000;

export function seatViewers(venue: Venue, dice: Dice): void {
  const seat = (group: string, count: number, kinds: readonly ViewerKind[], turn: Turn): void => {
    const nextKind = dice.fork(group).deck(kinds);
    for (let at = 0; at < count; at++) {
      const own = dice.fork(`${group} ${at}`);
      venue.seat(`A ${group} viewer`, async () => {
        const kind = nextKind();
        const choices = (): Show[] => [...venue.shows].filter((show) => kind.takes(show));
        while (venue.isOpen && choices().length === 0) await venue.pause(100);
        if (venue.isOpen) await turn(venue, kind, choices(), own);
      });
    }
  };
  seat('healthy', SEATS.healthy, VIEWERS, watch);
  seat('decoding', 1, DECODERS, (...args) => watch(...args).then(() => venue.pause(DECODER_REST_MS)));
  seat('hasty', SEATS.hasty, VIEWERS, vanish);
  seat('slow', SEATS.slow, VIEWERS, dawdle);
}

type Turn = (venue: Venue, kind: ViewerKind, choices: readonly Show[], dice: Dice) => Promise<void>;

export function tuneIn(
  { clip }: Venue,
  line: Line,
  { play, isDvr }: ViewerKind,
  { application, name, kinds }: Show,
  seconds = Infinity,
): Witness {
  const witness = new Witness(clip, kinds, seconds);
  play(line, { application, name, isDvr }, witness).catch(line.fail);
  return witness;
}

/** Takes some seconds of a stream, and must get every frame of them. */
const watch: Turn = async (venue, kind, choices, dice) => {
  // What the fewest have watched, so that every way in is soon covered.
  const need = ({ origin, visits }: Show): number => (venue.framesIn.of(origin) === 0 && visits.size === 0 ? 1 : 0);
  const [any, seconds] = [dice.pick(choices), dice.between(3, 6)];
  const show = choices.find(need) ?? any;
  const who = `${kind.name}, of ${show.application}/${show.name} from ${show.origin}`;
  const visit = venue.attempt(who, async () => {
    const line = new Line(venue.server.destination);
    const witness = tuneIn(venue, line, kind, show, seconds);
    try {
      await line.within(PATIENCE_MS, witness.satisfied);
      venue.framesOut.add(kind.name, witness.frames);
      venue.framesIn.add(show.origin, witness.frames);
      venue.deeds.add('A healthy viewer watches');
    } finally {
      line.close();
      for (const fault of witness.faults) venue.misses.add(`${who}: ${fault}`);
    }
  });
  show.visits.add(visit);
  await Promise.all([visit.then(() => show.visits.delete(visit)), venue.pause(1000)]);
};

/** Goes at any moment, which is often in the middle of a handshake. */
const vanish: Turn = async (venue, kind, choices, dice) => {
  const [line, departure] = [new Line(venue.server.destination), dice.pick(DEPARTURES)];
  const stayMs = 2 ** dice.between(0, 11);
  tuneIn(venue, line, kind, dice.pick(choices));
  await venue.pause(stayMs);
  venue.depart(line, departure);
  venue.deeds.add(`A viewer ${departure} early`);
  await venue.pause(2048 - stayMs);
};

/** Stalls or trickles, mostly on the stream that soon fills its queue, and stays on when a stream ends. */
const dawdle: Turn = async (venue, kind, choices, dice) => {
  const [line, departure] = [new Line(venue.server.destination), dice.pick(DEPARTURES)];
  const [any, stalls, forMs] = [dice.pick(choices), dice.pick([true, false]), dice.pick([3, 10, 25, 70]) * 1000];
  const heavy = dice.between(1, 3) > 1 ? choices.find(({ paddingBytes }) => paddingBytes > 0) : undefined;
  tuneIn(venue, line, kind, heavy ?? any);
  await venue.pause(dice.between(200, 1500));
  if (stalls) line.stall();
  else line.trickle(TRICKLE_BYTES_PER_SECOND);
  await venue.pause(forMs);
  if (stalls && departure === 'closes') {
    line.resume();
    await venue.pause(2000);
  }
  venue.depart(line, departure);
  venue.deeds.add(`A viewer ${stalls ? 'stalls' : 'reads 1 kB/s'} and then ${departure}`);
};
