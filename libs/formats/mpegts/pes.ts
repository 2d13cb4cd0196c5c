/** Ticks a second of every PTS and DTS. */
export const TS_TIMESCALE = 90_000;
export const CLOCK_PERIOD = 2 ** 33;

export const StreamId = { private: 0xbd, audio: 0xc0, video: 0xe0 } as const;

/** ISO/IEC 13818-1, 2.4.3.6. A length of 0, which only video may have, stands for one past 16 bits. */
export function pesHeader(streamId: number, payloadBytes: number, pts: number, dts: number): Buffer {
  const times = pts === dts ? timestamp(0b0010, pts) : [...timestamp(0b0011, pts), ...timestamp(0b0001, dts)];
  const fullLength = 3 + times.length + payloadBytes;
  const length = fullLength > 0xffff ? 0 : fullLength;
  const alignedData = 0x84;
  const timeFlags = pts === dts ? 0x80 : 0xc0;
  return Buffer.from([0, 0, 1, streamId, length >> 8, length, alignedData, timeFlags, times.length, ...times]);
}

function timestamp(prefix: number, ticks: number): number[] {
  const wrapped = ticks % CLOCK_PERIOD;
  const high = Math.floor(wrapped / 2 ** 30);
  const low = wrapped % 2 ** 30;
  return [(prefix << 4) | (high << 1) | 1, low >> 22, (low >> 14) | 1, low >> 7, (low << 1) | 1];
}
