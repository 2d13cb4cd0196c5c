import { spawnSync } from 'node:child_process';

/** The browser's path, or undefined. The shell has no windows to draw, and takes a quarter less CPU. */
export function findChromium() {
  const names = process.env.CHROMIUM ? [process.env.CHROMIUM] : ['chromium-headless-shell', 'chromium'];
  return names.map((name) => spawnSync('which', [name], { encoding: 'utf8' }).stdout?.trim()).find(Boolean);
}
