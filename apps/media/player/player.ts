import type { ServerResponse } from 'node:http';
import type { Protocol } from '#libs/contract/report';
import type { Admission } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import type { Visitor } from '../gate/visitor.js';
import { redirect, respond } from '../http/exchange.js';
import { readChoice } from '../segments/choice.js';
import { newViewerNumber } from '../segments/file-names.js';
import type { Services } from '../services.js';
import { frameAncestors, PAGE_FILE } from './embedding.js';
import { PLAYER_FILES, sendPage } from './page.js';
import { statusOf } from './status.js';
import { chooseProtocol, type PlayerProtocol, readWishes, type Wishes } from './wishes.js';

const ASSETS = '/.player/assets/';
const STATUS_FILE = /^player(?:_w(\d{1,20}_tk[\da-f]{1,2200}))?\.json$/;

export interface PlayerRequest {
  readonly path: string;
  readonly query: string;
  readonly response: ServerResponse;
  /** For the stream whose folder the path is in. */
  readonly visitorOf: (protocol: Protocol) => Visitor;
}

export function isPlayerPage(target: string): boolean {
  return target.split('?', 1)[0]?.endsWith(`/${PAGE_FILE}`) === true;
}

/** The embeddable player: its page, its assets, and what it asks while it waits. */
export class Player {
  constructor(private readonly services: Services) {}

  /** Resolves to false where the request is not for the player. */
  async serve(request: PlayerRequest): Promise<boolean> {
    const { path, response } = request;
    if (path.startsWith(ASSETS)) return PLAYER_FILES.sendAsset(path.slice(ASSETS.length), response);
    const status = STATUS_FILE.exec(path.slice(path.lastIndexOf('/') + 1));
    if (status) await this.serveStatus(request, status[1]);
    else if (isPlayerPage(path)) await this.servePage(request);
    else return false;
    return true;
  }

  /** The gate is asked here what it would be asked for the manifest, and the page goes on with the pass. */
  private async servePage(request: PlayerRequest): Promise<void> {
    const { gate } = this.services;
    const { wishes, protocol, visitor } = this.read(request);
    // The page moves, and not its manifest, so that all that it asks for is at its own origin.
    const place = await gate.steer(visitor);
    if (place) return redirect(request.response, request.visitorOf('hls').urlAt(place, 'http', `/${PAGE_FILE}`));
    const admission = await gate.decideRequest(visitor, undefined, true);
    const { isDvr = false } = readChoice(visitor.query);
    await this.checkPlayable(admission, isDvr);

    const { isLive, security } = admission.address.application.config;
    const isOrigin = gate.isOrigin(admission.address.application);
    // A request with an id is never sent on to another node.
    const id = isOrigin ? '' : `_w${admission.pass ?? newViewerNumber()}`;
    const query = wishes.streamQuery && `?${wishes.streamQuery}`;
    const given = {
      protocol,
      isLive,
      isDvr,
      autoplays: wishes.autoplays,
      isMuted: wishes.isMuted,
      embedder: visitor.referrer,
      manifestUrl: protocol === 'dash' ? `manifest${id}.mpd${query}` : `playlist${id}.m3u8${query}`,
      statusUrl: `player${admission.pass ? id : ''}.json?protocol=${protocol}${query.replace('?', '&')}`,
    };
    await sendPage(request.response, 200, given, {
      asksOtherHosts: isOrigin || (security.encryption?.keySource ?? 'server') !== 'server',
      frameAncestors: frameAncestors(security.playing, visitor.referrer),
    });
  }

  private async serveStatus(request: PlayerRequest, pass: string | undefined): Promise<void> {
    const { gate } = this.services;
    const admission = await gate.decideRequest(this.read(request).visitor, pass, false);
    const status = await statusOf(admission, this.services);
    if (status.state === 'present') await gate.checkRoom(admission);
    const cacheControl = gate.isOrigin(admission.address.application) ? 'public, max-age=1' : 'no-store';
    respond(request.response, 200, {
      type: 'application/json',
      cacheControl,
      body: Buffer.from(JSON.stringify(status)),
    });
  }

  private read({ query, visitorOf }: PlayerRequest): { wishes: Wishes; protocol: PlayerProtocol; visitor: Visitor } {
    const wishes = readWishes(query);
    const asHls = visitorOf('hls');
    const protocol = chooseProtocol(this.services.gate.findApplication(asHls), wishes.protocol, asHls.userAgent);
    const visitor = protocol === 'dash' ? visitorOf('dash') : asHls;
    return { wishes, protocol, visitor: visitor.withQueries([wishes.streamQuery]) };
  }

  /** A live stream may yet come, and looking for it would start a pull. */
  private async checkPlayable(admission: Admission, isDvr: boolean): Promise<void> {
    const { isLive, dvr, isEdge } = admission.address.application.config;
    if (!isLive) await statusOf(admission, this.services);
    else if (isDvr && !dvr && !isEdge) throw new Refusal('notFound', 'The application has no DVR.');
  }
}
