import { withFileCaptions } from '../captions/member-captions.js';
import { findSubtitles, type Subtitles } from '../captions/offer.js';
import { subtitleFile } from '../captions/subtitle-files.js';
import type { Library } from '../content/library.js';
import { dashManifest } from '../dash/manifest.js';
import type { Keys } from '../encryption/keys.js';
import { keyFileOf } from '../encryption/signals.js';
import type { Admission, Connection } from '../gate/connection.js';
import type { Doorway } from '../gate/doorway.js';
import { attemptAt } from '../gate/observer.js';
import { Refusal } from '../gate/refusal.js';
import { hds } from '../hds/hds.js';
import { awaitPlaylist } from '../hls/blocking.js';
import { masterPlaylist } from '../hls/master-playlist.js';
import { mediaPlaylist } from '../hls/media-playlist.js';
import { deliver } from '../http/delivery.js';
import type { Exchange } from '../http/exchange.js';
import { clientOf, connectionOf } from '../security/requests.js';
import type { ModuleDesk } from '../services.js';
import { smooth } from '../smooth/smooth.js';
import { Audience } from './audience.js';
import { bandwidthOf } from './bandwidth.js';
import { editionOf } from './edition.js';
import { fileName, isManifest, newViewerNumber, type SegmentedFile } from './file-names.js';
import { type FragmentFormat, Pending, whenReady } from './fragment-format.js';
import { initPieces, mediaPieces } from './pieces.js';
import { laneIdsOf, type Member, memberOf, type Programme, rememberedManifest } from './programme.js';
import type { Programmes } from './programmes.js';
import { fillInViewer, Template, VIEWER_SLOT } from './template.js';

const MANIFEST_TYPES = {
  hls: 'application/vnd.apple.mpegurl',
  dash: 'application/dash+xml',
  smooth: 'text/xml',
  hds: 'application/f4m+xml',
};
const FRAGMENT_FORMATS = { smooth, hds };
/** How long a CDN may keep what it gets from an origin. A file's playlist says how soon a new file is noticed. */
const LIFETIME_SECONDS = { liveManifest: 1, storedManifest: 60, liveSegment: 3600, storedSegment: 86_400 };

interface Request extends Exchange {
  readonly file: SegmentedFile;
  readonly programme: Programme;
  readonly isOrigin: boolean;
  readonly isShareable: boolean;
}

/** HLS, DASH, Smooth Streaming and HDS out, for all of the node's streams and files. */
export class SegmentedStreaming {
  readonly audience: Audience;

  constructor(
    private readonly gate: Doorway,
    private readonly programmes: Programmes,
    private readonly keys: Keys,
    private readonly modules: ModuleDesk,
    private readonly library: Library,
  ) {
    this.audience = new Audience(gate);
  }

  async serve(exchange: Exchange, file: SegmentedFile): Promise<void> {
    const { protocol, kind } = file;
    if (protocol === 'smooth' || protocol === 'hds') {
      const format = FRAGMENT_FORMATS[protocol];
      return kind === 'manifest'
        ? this.serveFragmentManifest(exchange, file, format)
        : this.serveFragment(exchange, file, format);
    }
    const request = await this.open(exchange, file);
    if (kind === 'media' || kind === 'init')
      return file.subtitles === undefined ? this.serveMedia(request) : this.serveSubtitles(request);
    if (!isManifest(kind)) return this.serveKey(request);
    return kind === 'chunklist' ? this.serveMediaPlaylist(request) : this.serveEntry(request);
  }

  private async open(exchange: Exchange, file: SegmentedFile): Promise<Request> {
    const { visitor, address } = exchange.admission;
    const { isLive } = address.application.config;
    const { protocol } = file;
    const programme = await this.programmes
      .open(address, file.choice, !isManifest(file.kind) || (isLive && file.kind === 'chunklist'))
      .then((found) => (isLive ? found : withFileCaptions(found, address, file, this.library)))
      // The gate lets the others in only where the application allows clear protocols.
      .then((clear) =>
        protocol === 'hls' || protocol === 'dash' ? this.keys.protect(clear, address, protocol) : clear,
      )
      .catch((error: unknown) => {
        // Players poll for a stream that hasn't started, which is no news.
        if (isLive) throw error;
        return this.gate.refuse(attemptAt(visitor, address), error);
      });
    const isShareable = this.gate.isShareable(address.application);
    return { ...exchange, file, programme, isShareable, isOrigin: this.gate.isOrigin(address.application) };
  }

  private async serveFragmentManifest(exchange: Exchange, file: SegmentedFile, format: FragmentFormat): Promise<void> {
    const { address } = exchange.admission;
    const onLeftOut = (what: string): void => this.library.warn(address, `${format.name} leaves out ${what}.`);
    const [request, text] = await whenReady(
      () => this.open(exchange, file),
      (programme) => {
        const make = (): Template[] | Pending => {
          const written = format.manifest(programme, file, onLeftOut);
          return written instanceof Pending ? written : [new Template(written)];
        };
        return rememberedManifest(programme, file, undefined, make);
      },
    );
    // Some Smooth players load a live manifest again and again, by its first URL. Each must stay one viewer.
    if (file.protocol === 'hds' || !address.application.config.isLive) return this.sendEntry(request, text);
    return this.sendManifest(request, text, viewerIdOf(request), await this.visit(request, request.programme[0]));
  }

  private async serveFragment(exchange: Exchange, file: SegmentedFile, format: FragmentFormat): Promise<void> {
    const [request, { member, type, pieces, etag }] = await whenReady(
      () => this.open(exchange, file),
      (programme, waitedMs) => format.fragment(programme, file, waitedMs),
    );
    const passing = request.isOrigin
      ? `public, max-age=${LIFETIME_SECONDS.liveManifest}`
      : request.isShareable
        ? 'no-cache'
        : 'no-store';
    const cacheControl = etag === undefined ? passing : lastingCacheControl(request, member);
    return deliver(request.response, { type, cacheControl, etag }, pieces, await this.visit(request, member));
  }

  /** A master playlist or an MPD, which gives a new viewer its id. */
  private async serveEntry(request: Request): Promise<void> {
    const { file, programme, admission, isOrigin } = request;
    const { config } = admission.address.application;
    const text =
      file.kind === 'manifest'
        ? dashManifest(programme, file, admission.visitor.folderUrl, config.captions)
        : [new Template(masterPlaylist(programme, file, config))];
    if (file.kind === 'manifest' && file.viewerId !== undefined && !isOrigin) {
      return this.sendManifest(request, text, viewerIdOf(request), await this.visit(request, programme[0]));
    }
    return this.sendEntry(request, text);
  }

  private async sendEntry(request: Request, text: readonly Template[]): Promise<void> {
    const { programme, admission, isOrigin } = request;
    // Not counted yet: players and monitors fetch this more than once, and often go no further.
    await this.gate.checkRoom(admissionTo(programme[0], admission));
    return this.sendManifest(request, text, isOrigin ? undefined : (admission.pass ?? newViewerNumber()));
  }

  private async serveMediaPlaylist(request: Request): Promise<void> {
    const { file, programme, admission } = request;
    const member = memberOf(programme, file);
    if (file.subtitles === undefined) checkContainer(member, file);
    else subtitlesAsked(request, member);
    const connection = await this.visit(request, member);
    const wasAskedByNumber = await awaitPlaylist(member, admission.visitor.query);
    // Such a URL is asked for only while it is news, and by many players at once.
    const lifetime = wasAskedByNumber ? 6 * member.reel.targetSeconds : undefined;
    const { captions } = admission.address.application.config;
    const text = mediaPlaylist({ programme, captions }, member, file, admission.visitor.query.has('_HLS_skip'));
    return this.sendManifest(request, text, viewerIdOf(request), connection, lifetime);
  }

  private sendManifest(
    { response, file, programme, isOrigin, isShareable }: Request,
    text: readonly Template[],
    viewerId: string | undefined,
    connection?: Connection,
    lifetime = programme[0].reel.live ? LIFETIME_SECONDS.liveManifest : LIFETIME_SECONDS.storedManifest,
  ): Promise<void> {
    const caching = isOrigin
      ? { cacheControl: `public, max-age=${lifetime}`, etag: editionOf(text.map(({ hash }) => hash)) }
      : { cacheControl: connection && isShareable ? 'no-cache' : 'no-store' };
    return deliver(
      response,
      { type: MANIFEST_TYPES[file.protocol], ...caching },
      [(allocate): Buffer => fillInViewer(text, viewerId, allocate)],
      connection,
    );
  }

  private async serveMedia(request: Request): Promise<void> {
    const { file, programme, response } = request;
    const member = memberOf(programme, file);
    const { container = 'ts' } = file;
    checkContainer(member, file);
    // A live segment in MPEG-TS has whichever tracks the stream had then.
    const laneIds =
      member.reel.live && container === 'ts' && !member.choice.isAudioOnly && !file.laneIds
        ? ['v0', 'a0']
        : laneIdsOf(member, file);
    const pieces = file.kind === 'init' ? initPieces(member, file, laneIds) : await mediaPieces(member, file, laneIds);
    if (!pieces) throw noSuchSegment(member);
    const headers = {
      type: container === 'ts' ? 'video/mp2t' : laneIds[0]?.startsWith('a') ? 'audio/mp4' : 'video/mp4',
      cacheControl: file.edition === member.edition ? lastingCacheControl(request, member) : 'no-cache',
      etag: fileName({ ...file, edition: member.edition }).replace(VIEWER_SLOT, ''),
    };
    return deliver(response, headers, pieces, await this.visit(request, member));
  }

  private async serveSubtitles(request: Request): Promise<void> {
    const { file, programme, response, isShareable } = request;
    const member = memberOf(programme, file);
    const body = await subtitleFile(subtitlesAsked(request, member), file);
    if (!body) throw noSuchSegment(member);
    // A caption file may be corrected while its video, and so the URL, stays the same.
    const lifetime = member.reel.live ? LIFETIME_SECONDS.liveSegment : LIFETIME_SECONDS.storedManifest;
    const headers = {
      type: file.protocol === 'dash' ? 'application/mp4' : 'text/vtt; charset=utf-8',
      cacheControl: `${isShareable ? 'public' : 'private'}, max-age=${lifetime}`,
      etag: editionOf(body.toString('latin1')),
    };
    return deliver(response, headers, [(): Buffer => body], await this.visit(request, member));
  }

  private async serveKey(request: Request): Promise<void> {
    const { file, programme, admission, response } = request;
    const member = memberOf(programme, file);
    const connection = await this.visit(request, member);
    // This request's sender, with the query that the viewer started with.
    const viewer = {
      ...connectionOf(connection),
      ...clientOf(admission.visitor.withQueries(connection.visitor.requested.queries)),
    };
    await this.modules
      .mayGoOn(admission.address.application, 'onKeyRequest', viewer)
      .catch((error: unknown) => this.gate.refuse(attemptAt(admission.visitor, admission.address), error));
    const { type, body } = await keyFileOf(member, file);
    return deliver(response, { type, cacheControl: 'no-store' }, [(): Buffer => body], connection);
  }

  private visit(request: Request, member: Member): Promise<Connection> {
    const { admission, response } = request;
    return this.audience.visit(
      admissionTo(member, admission),
      viewerIdOf(request),
      response,
      member.reel.targetSeconds,
    );
  }
}

/** The gate knows a live stream's rate by its name. For a file, a set or the DVR it has to be told. */
function admissionTo({ reel, file, number, choice }: Member, admission: Admission): Admission {
  if (reel.live && number === undefined && !choice.isDvr) return admission;
  const laneIds = reel.lanes.slice(0, 2).map(({ id }) => id);
  return { ...admission, file, bitsPerSecond: bandwidthOf(reel, 'fmp4', laneIds).average };
}

function lastingCacheControl({ isShareable }: Request, { reel }: Member): string {
  const lifetime = reel.live ? LIFETIME_SECONDS.liveSegment : LIFETIME_SECONDS.storedSegment;
  return `${isShareable ? 'public' : 'private'}, max-age=${lifetime}, immutable`;
}

function subtitlesAsked({ file, admission }: Request, member: Member): Subtitles {
  const subtitles = findSubtitles(member, file.subtitles ?? '', admission.address.application.config.captions);
  if (!subtitles) throw new Refusal('notFound', `"${member.name}" has no such subtitles.`);
  return subtitles;
}

function noSuchSegment({ reel }: Member): Refusal {
  return new Refusal('notFound', reel.live ? 'That segment is not in the live window.' : 'There is no such segment.');
}

function viewerIdOf({ admission, file, isOrigin }: Request): string | undefined {
  return isOrigin ? undefined : (admission.pass ?? file.viewerId);
}

function checkContainer({ protection }: Member, { container = 'ts' }: SegmentedFile): void {
  if (container === 'ts' && protection?.fitsTs === false) {
    throw new Refusal(
      'unplayable',
      'This stream is encrypted in a way that MPEG-TS cannot carry. Start from its playlist.m3u8.',
    );
  }
}
