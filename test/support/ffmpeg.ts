import { Process } from './processes.js';

/** Splits fixed text at its spaces, and keeps each inserted value whole. */
export function words(strings: TemplateStringsArray, ...values: (string | number | string[])[]) {
  return strings.flatMap((text, index) => [
    ...text.split(/\s+/).filter(Boolean),
    ...[values[index] ?? []].flat().map(String),
  ]);
}

export function ffmpeg(args: string[]) {
  return new Process('ffmpeg', ['-nostdin', '-y', '-v', 'error', ...args]);
}

export interface Decoded {
  video: string[];
  audio: string[];
  /** What ffmpeg had to say, which for a sound stream is nothing. */
  complaints: string;
}

/** Starts ffmpeg as a viewer. It prints a hash of every frame that it decodes. */
export function startDecoder(input: string, inputOptions: string[] = []) {
  return ffmpeg(words`-threads 1 -analyzeduration 20M ${inputOptions} -i ${input} -map 0:v? -map 0:a? -noautoscale
    -fps_mode passthrough -flush_packets 1 -f framemd5 -`);
}

export function framesOf({ stdout, stderr }: Process): Decoded {
  const kinds = [...stdout.matchAll(/^#media_type \d+: (\w+)/gm)].map((match) => match[1]);
  const decoded = { video: [], audio: [], complaints: stderr };
  for (const [, index, hash] of stdout.matchAll(/^(\d+),.* ([0-9a-f]{32})/gm)) decoded[kinds[+index]].push(hash);
  return decoded;
}

export async function decode(input: string, inputOptions: string[] = []) {
  const decoder = startDecoder(input, inputOptions);
  await decoder.succeeded();
  return framesOf(decoder);
}

/** Each packet's times in seconds, as ffprobe reads them. */
export async function packetTimes(input: string, kind: 'v' | 'a') {
  const args = words`-v error -select_streams ${kind} -show_entries packet=pts_time,dts_time,flags -of json ${input}`;
  const { packets } = JSON.parse(await new Process('ffprobe', args).succeeded());
  return packets.map((packet) => ({ pts: +packet.pts_time, dts: +packet.dts_time, isKey: packet.flags[0] === 'K' }));
}

export async function streamsOf(input: string) {
  const args = words`-v error -show_entries stream=codec_name,codec_type,width,height,sample_rate,channels -of json ${input}`;
  return JSON.parse(await new Process('ffprobe', args).succeeded()).streams;
}

/** The differences between neighbours. */
export function steps(times: number[]) {
  return times.slice(1).map((time, index) => time - times[index]);
}
