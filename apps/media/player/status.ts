import type { Admission } from '../gate/connection.js';
import { attemptAt } from '../gate/observer.js';
import { notInDvr, notPublished, Refusal } from '../gate/refusal.js';
import { readChoice } from '../segments/choice.js';
import { type Programme, select } from '../segments/programme.js';
import type { Services } from '../services.js';

/** What the page is told before it loads a manifest, and while it waits. `apps/player/status.ts` reads it. */
export type Status =
  | { readonly state: 'absent'; readonly reason?: string }
  | {
      readonly state: 'present';
      readonly isGrowing: boolean;
      /** The last segment's. */
      readonly sequence: number;
      readonly tracks: readonly { readonly kind: string; readonly codec: string; readonly codecString?: string }[];
    };

/** The page has its own words for these. An edge puts its own before them. */
const NO_NEWS = [notPublished().message, notInDvr().message];

/** A live stream that isn't there is no refusal: a waiting audience would fill the log, and its browsers' consoles. */
export async function statusOf(admission: Admission, { gate, programmes }: Services): Promise<Status> {
  const { visitor, address } = admission;
  try {
    return describe(await programmes.open(address, readChoice(visitor.query), false));
  } catch (error) {
    if (!address.application.config.isLive) return gate.refuse(attemptAt(visitor, address), error);
    if (!(error instanceof Refusal) || (error.reason !== 'notFound' && error.reason !== 'badOrigin')) throw error;
    const { message } = error;
    return { state: 'absent', reason: NO_NEWS.some((usual) => message.endsWith(usual)) ? undefined : message };
  }
}

function describe(programme: Programme): Status {
  const lanes = programme.flatMap((member) => {
    const { video, audio } = select(member, 'fmp4');
    return video ? [video, ...audio] : audio;
  });
  return {
    state: 'present',
    isGrowing: programme.some(({ reel }) => reel.live?.hasEnded === false),
    sequence: Math.max(...programme.map(({ reel }) => reel.segments.at(-1)?.sequence ?? 0)),
    tracks: lanes.map(({ track: { kind, codec, codecString } }) => ({ kind, codec, codecString })),
  };
}
