/** Each picture ends in an SEI unit that holds the time when it was sent, as text, which no server has reason to touch. */
const TEXT_BYTES = 20;
const PREFIX = Buffer.from([0, 0, 0, TEXT_BYTES + 4, 6, 5, TEXT_BYTES]);
const SUFFIX = Buffer.from([0x80]);

/** This clock is the machine's, so it means the same in every process. */
export function stamp(): Buffer[] {
  return [PREFIX, Buffer.from(String(process.hrtime.bigint()).padStart(TEXT_BYTES, '0')), SUFFIX];
}

export function ageMs(videoBody: Buffer): number | undefined {
  const text = videoBody.toString('latin1', videoBody.length - 1 - TEXT_BYTES, videoBody.length - 1);
  return /^\d+$/.test(text) ? Number(process.hrtime.bigint() - BigInt(text)) / 1e6 : undefined;
}
