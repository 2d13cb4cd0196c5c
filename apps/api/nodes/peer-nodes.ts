import pLimit from 'p-limit';
import type { NodeAnswer } from '#libs/contract/link';
import { noViewers, type Report } from '#libs/contract/report';
import { Calls } from '../peers/calls.js';
import type { Peers, Tell } from '../peers/peers.js';
import { FleetNode, type LinkState, type NodeRequest } from './fleet-node.js';
import { type LinkedNode, noAnswer } from './linked-node.js';

/** These carry up to a megabyte each, and Redis cuts off a subscriber that is 32 MB behind. */
const BULKY_COMMANDS = ['list', 'listContent', 'readContent', 'writeUpload', 'readRecording', 'readPoster'];
const MAX_BULKY_AT_ONCE = 12;
/** Bulky too, but slow, so they have a queue of their own and hold up no upload. */
const MAX_THUMBNAILS_AT_ONCE = 4;

export interface OwnNodes {
  readonly byId: ReadonlyMap<string, LinkedNode>;
  /** Another process's node has come, gone or applied a version. */
  onProgress(): void;
}

/** A node whose link is in another process. */
class PeerNode extends FleetNode {
  constructor(
    { id, name, linkId }: LinkState,
    readonly request: (request: NodeRequest) => Promise<NodeAnswer>,
  ) {
    super(id, name, linkId);
  }

  update({ vhostIds, sentVersion, appliedVersion, streamingPort, problems, modules, traits = {} }: LinkState): void {
    this.assign(vhostIds);
    Object.assign(this, { sentVersion, appliedVersion, streamingPort, problems, modules, traits });
  }
}

/** Tells the other processes of this one's nodes, keeps what they tell of theirs, and carries commands both ways. */
export class PeerNodes {
  /** By id. A node that two processes speak of is where its newer link is. */
  readonly newest = new Map<string, FleetNode>();
  private readonly byPeer = new Map<string, Map<string, PeerNode>>();
  private readonly calls: Calls<[string, NodeRequest], NodeAnswer>;
  private readonly bulky = pLimit(MAX_BULKY_AT_ONCE);
  private readonly thumbnails = pLimit(MAX_THUMBNAILS_AT_ONCE);
  private readonly tellState: Tell<LinkState>;
  private readonly tellGone: Tell<string>;
  private readonly tellReport: Tell<[id: string, report: Report, ageMs: number]>;

  constructor(
    private readonly peers: Peers,
    private readonly own: OwnNodes,
  ) {
    this.calls = new Calls(peers, 'node.request', ([id, request]) => {
      return own.byId.get(id)?.request(request) ?? Promise.reject(noAnswer());
    });
    this.tellState = peers.topic('node.state', (state, peer) => this.learn(peer, state));
    this.tellGone = peers.topic('node.gone', (id, peer) => this.forget(peer, (each) => each === id));
    this.tellReport = peers.topic('node.report', ([id, report, ageMs], peer) => {
      // A process of an earlier release counts fewer protocols.
      for (const { counts } of report.counts) counts.viewers = { ...noViewers(), ...counts.viewers };
      this.byPeer.get(peer)?.get(id)?.keep(report, ageMs);
    });
    const tellAll = peers.topic<string[]>('node.all', (ids, peer) => this.forget(peer, (id) => !ids.includes(id)));
    peers.on('asked', (peer) => {
      tellAll([...own.byId.keys()], peer);
      for (const node of own.byId.values()) {
        this.tellState(node.state, peer);
        this.tellOfReport(node, peer);
      }
    });
    peers.on('gone', (peer) => {
      this.forget(peer, () => true);
      this.byPeer.delete(peer);
    });
  }

  tellOf(node: LinkedNode): void {
    this.tellState(node.state);
  }

  tellOfReport({ id, report, reportAgeMs }: LinkedNode, peer?: string): void {
    if (report && !this.peers.isAlone) this.tellReport([id, report.whole, reportAgeMs], peer);
  }

  tellOfLeaving({ id }: LinkedNode): void {
    this.tellGone(id);
  }

  private learn(peer: string, state: LinkState): void {
    const { id, linkId } = state;
    const nodes = this.byPeer.get(peer) ?? new Map<string, PeerNode>();
    const ours = this.own.byId.get(id);
    let node = nodes.get(id);
    if (node?.linkId !== linkId) {
      node = new PeerNode(state, (request) => this.forward(peer, id, request));
      node.follow(ours ?? this.newest.get(id));
      this.byPeer.set(peer, nodes.set(id, node));
    }
    node.update(state);
    if (ours && ours.linkId < linkId) ours.drop('another process connected with this token');
    this.choose(id);
  }

  private forward(peer: string, id: string, request: NodeRequest): Promise<NodeAnswer> {
    const ask = (): Promise<NodeAnswer> => this.calls.ask(peer, [id, request]);
    if (request.command.name === 'thumbnail') return this.thumbnails(ask);
    return BULKY_COMMANDS.includes(request.command.name) ? this.bulky(ask) : ask();
  }

  private forget(peer: string, isGone: (id: string) => boolean): void {
    const nodes = this.byPeer.get(peer);
    for (const id of [...(nodes?.keys() ?? [])].filter(isGone)) {
      nodes?.delete(id);
      this.choose(id);
    }
  }

  private choose(id: string): void {
    const links = [...this.byPeer.values()].flatMap((nodes) => nodes.get(id) ?? []);
    const [newest] = links.sort((a, b) => (a.linkId < b.linkId ? 1 : -1));
    if (newest) this.newest.set(id, newest);
    else this.newest.delete(id);
    this.own.onProgress();
  }
}
