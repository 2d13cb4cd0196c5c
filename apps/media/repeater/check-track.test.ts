import { expect, it } from 'vitest';
import { checkTrack } from './check-track.js';

const audio = { kind: 'audio', timescale: 44_100, sampleRate: 44_100, channels: 2 } as const;

it('takes a sound track, and refuses one that would make an output throw', () => {
  expect(() => checkTrack({ ...audio, codec: 'aac', config: 'EhA=' })).not.toThrow();
  expect(() => checkTrack({ ...audio, codec: 'nellymoser', config: 'bg==' })).not.toThrow();
  expect(() => checkTrack({ ...audio, codec: 'nellymoser', config: '' })).toThrow(/nellymoser audio/);
});
