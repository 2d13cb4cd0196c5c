import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { NewSecrets } from '#apps/api/main';
import { SAMPLE_FILE } from '#libs/contract/content';
import { isEveryAddress } from '#libs/contract/hosts';
import { DEFAULT_VHOST } from '#libs/contract/names';
import { type Endpoint, formatEndpoint } from '#libs/runtime/listen';

/** An address that a client on this machine can dial, where the server listens on all of them. */
export function reachable({ host, port }: Endpoint): string {
  const isWildcard = host === undefined || isEveryAddress(host);
  return formatEndpoint({ host: isWildcard ? '127.0.0.1' : host, port });
}

export function streamingLines(endpoint: Endpoint, publishKey = 'KEY'): string[] {
  const address = reachable(endpoint);
  return [
    `Publish   rtmp://${address}/live/cam1?key=${publishKey}`,
    `  in OBS  server rtmp://${address}/live and stream key cam1?key=${publishKey}`,
    `Play      rtmp://${address}/live/cam1`,
    `          rtsp://${address}/live/cam1`,
    `          http://${address}/live/cam1/playlist.m3u8`,
    `          http://${address}/live/cam1/manifest.mpd`,
    `          http://${address}/live/cam1.flv`,
  ];
}

/** None once the sample has been deleted. */
export function sampleLines(endpoint: Endpoint, dataFolder: string): string[] {
  const folder = join(dataFolder, 'vhosts', DEFAULT_VHOST, 'content');
  const url = `http://${reachable(endpoint)}/vod/mp4:${SAMPLE_FILE}/playlist.m3u8`;
  return [...(existsSync(join(folder, SAMPLE_FILE)) ? [`Sample    ${url}`] : []), `Files     ${folder}`];
}

export function adminLines(endpoint: Endpoint): string[] {
  return [`Admin     http://${reachable(endpoint)}`];
}

export function secretLines({ adminPassword, publishKey }: NewSecrets): string[] {
  const lines = [
    ...(adminPassword === undefined ? [] : [`Password of the user admin: ${adminPassword}`]),
    ...(publishKey === undefined ? [] : [`Publish key of the application live: ${publishKey}`]),
  ];
  return lines.length > 0 ? ['', 'Keep these. They are printed only this once.', ...lines] : [];
}

export const KEY_HINT = ['', "KEY is the application's publishKey, which the API shows."];

export function banner(title: string, lines: string[]): string {
  return `${title}\n\n${lines.map((line) => line && `  ${line}`).join('\n')}\n\n`;
}
