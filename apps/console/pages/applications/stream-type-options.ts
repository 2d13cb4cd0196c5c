import type { StreamType } from '../../api/names';
import type { Option } from '../../forms/field';

/** The types that most people want, in the order in which they are offered. */
const USUAL = new Map(
  Object.entries({
    live: 'Live streams from an encoder.',
    'live-lowlatency': 'Live streams, with less delay.',
    'live-record': 'Live streams, each of them recorded.',
    default: 'Video on demand, from files.',
    'rtp-live': 'Cameras, pulled while someone watches.',
    shoutcast: 'Radio stations, pulled while someone listens.',
    'liverepeater-edge': 'An edge for the streams of another server.',
  }),
);

export function explainType({ name, description }: Pick<StreamType, 'name' | 'description'>): string {
  return USUAL.get(name) ?? description;
}

export function streamTypeOptions(types: readonly StreamType[]): Option<string>[] {
  const usual = [...USUAL.keys()].flatMap((name) => types.filter((type) => type.name === name));
  return [...usual, ...types.filter(({ name }) => !USUAL.has(name))]
    .filter(({ isAvailable }) => isAvailable)
    .map((type) => ({ value: type.name, label: `${type.name}: ${explainType(type).replace(/\.$/, '')}` }));
}
