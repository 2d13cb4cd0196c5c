import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Clip } from './clips.js';
import { ffmpeg, framesOf, words } from './ffmpeg.js';
import { OVER_TCP } from './live-runs.js';
import { scratchPath } from './scratch.js';

/** A token as a site would make it, with openssl for the hash. `items` has the secret and any address, unsorted. */
export function signed(path: string, items: string[], algorithm = 'sha256', prefix = 'wowzatoken') {
  const input = `${path}?${items.toSorted().join('&')}`;
  const digest = execFileSync('openssl', ['dgst', `-${algorithm}`, '-binary'], { input }).toString('base64');
  const parameters = items.filter((item) => item.startsWith(prefix));
  return [...parameters, `${prefix}hash=${digest.replaceAll('+', '-').replaceAll('/', '_')}`].join('&');
}

export const inSeconds = (seconds: number) => Math.floor(Date.now() / 1000) + seconds;

/** Written by MaxMind's own library, and put in place whole. */
export function writeCountries(path: string, countries: Record<string, string>) {
  const script = `
    my $tree = MaxMind::DB::Writer::Tree->new(ip_version => 4, record_size => 24, database_type => 'Test-Country',
      languages => ['en'], description => { en => 'For a test' }, remove_reserved_networks => 0,
      map_key_type_callback => sub { $_[0] eq 'country' ? 'map' : 'utf8_string' });
    my ($path, %countries) = @ARGV;
    $tree->insert_network($_, { country => { iso_code => $countries{$_} } }) for keys %countries;
    open my $file, '>:raw', "$path.new" or die; $tree->write_tree($file); close $file; rename "$path.new", $path;`;
  execFileSync('perl', ['-MMaxMind::DB::Writer::Tree', '-e', script, path, ...Object.entries(countries).flat()]);
  return path;
}

/** A folder for `--modules`, from each file's name and text. */
export function modulesFolder(files: Record<string, string>) {
  const folder = scratchPath('modules');
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** `plays` if ffmpeg decodes a picture of the source, and otherwise what it was told. */
export async function tryToPlay(url: string, source: Clip, options: string[] = []) {
  const transport = url.startsWith('rtsp') ? OVER_TCP : [];
  const player = ffmpeg(
    words`-v warning -analyzeduration 2M ${transport} ${options} -i ${url} -an -frames:v 1 -f framemd5 -`,
  );
  await player.exited;
  return source.frames.video.includes(framesOf(player).video[0]) ? 'plays' : player.stderr;
}

export async function statusOf(url: string | URL, init?: RequestInit) {
  const response = await fetch(url, init);
  await response.body?.cancel();
  return response.status;
}

export async function textOf(url: string | URL, init?: RequestInit) {
  return (await fetch(url, init)).text();
}

/** One URL of each kind that an entry URL leads to. */
export async function urlsBehind(entry: string) {
  const text = await textOf(entry);
  if (entry.includes('.mpd')) {
    const [init, media, time] = [/initialization="(.+?)"/, /media="(.+?)"/, /<S t="(\d+)"/].map(
      (each) => each.exec(text)[1],
    );
    const others = [/Laurl>(.+?)</, /Location>(.+?)</].flatMap((each) => each.exec(text)?.[1] ?? []);
    return [init, media.replace('$Time$', time), ...others].map((uri) => new URL(uri, entry).href);
  }
  const chunklist = new URL(text.trim().split('\n').at(-1), entry).href;
  const list = await textOf(chunklist);
  const uris = [/^(media.+)$/m, /KEY:.*URI="(.+?)"/, /MAP:URI="(.+?)"/].flatMap((each) => each.exec(list)?.[1] ?? []);
  return [chunklist, ...uris.map((uri) => new URL(uri, entry).href)];
}
