import { readdir, readFile } from 'node:fs/promises';
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { dirname, extname, join } from 'node:path';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { builtFile } from './built.js';

const TYPES: Readonly<Record<string, string>> = {
  '.css': 'text/css; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.svg': 'image/svg+xml',
  '.woff2': 'font/woff2',
};

interface Asset {
  readonly plain: Buffer;
  readonly gzipped: Buffer;
}

/** A web application as Vite built it into `dist/web`. A file takes memory only once it has been asked for. */
export class WebFiles {
  private readonly folder: string;
  private readonly assets = new Map<string, Promise<Asset>>();
  private names: Promise<string[]> | undefined;
  private html: Promise<string> | undefined;

  constructor(application: 'console' | 'player') {
    this.folder = dirname(builtFile(`web/${application}/index.html`));
  }

  page(): Promise<string> {
    return (this.html ??= readFile(join(this.folder, 'index.html'), 'utf8').catch((error: unknown) => {
      this.html = undefined;
      throw error;
    }));
  }

  /** Resolves to false, with nothing sent, if the build has no file of that name. No other name reaches a path. */
  async sendAsset(name: string, response: ServerResponse, headers: OutgoingHttpHeaders = {}): Promise<boolean> {
    const names = await (this.names ??= readdir(join(this.folder, 'assets')).catch((error: unknown) => {
      this.names = undefined;
      throw error;
    }));
    if (!names.includes(name)) return false;
    const { plain, gzipped } = await this.asset(name);
    const body = acceptsGzip(response.req) && gzipped.length < plain.length ? gzipped : plain;
    response.writeHead(200, {
      ...headers,
      'Content-Type': TYPES[extname(name)] ?? 'application/octet-stream',
      'Content-Length': body.length,
      ...(body === gzipped && { 'Content-Encoding': 'gzip' }),
      // Each name holds a hash of the content.
      'Cache-Control': 'public, max-age=31536000, immutable',
      Vary: 'Accept-Encoding',
      'X-Content-Type-Options': 'nosniff',
    });
    response.end(body);
    return true;
  }

  private asset(name: string): Promise<Asset> {
    let asset = this.assets.get(name);
    if (!asset) {
      asset = readFile(join(this.folder, 'assets', name)).then(async (plain) => ({
        plain,
        gzipped: await promisify(gzip)(plain),
      }));
      this.assets.set(name, asset);
      asset.catch(() => this.assets.delete(name));
    }
    return asset;
  }
}

function acceptsGzip({ headers }: IncomingMessage): boolean {
  return /\bgzip\b(?! *; *q=0(\.0*)? *(,|$))/.test(headers['accept-encoding'] ?? '');
}
