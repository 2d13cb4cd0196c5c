import type { CaptionCommand } from '#libs/contract/captions';
import type { ContentCommand, ContentItem } from '#libs/contract/content';
import type { NodeAnswer, NodeCommand, NodeProblem, NodeTraits } from '#libs/contract/link';
import type { ModuleDescription } from '#libs/contract/modules';
import type { RecordingAnswer, RecordingCommand } from '#libs/contract/recording';
import type { ConnectionReport, Report } from '#libs/contract/report';
import type { SharedObjectCommand } from '#libs/contract/shared-objects';
import type { TranscoderAnswer, TranscoderCommand } from '#libs/contract/transcoder';
import { IndexedReport } from './indexed-report.js';

/** Reports come every second. One this old no longer says what is happening. */
const REPORT_LIFETIME_MS = 3000;

export type NodeRequest =
  | { readonly type: 'command'; readonly command: NodeCommand }
  | { readonly type: 'contentCommand'; readonly command: ContentCommand }
  | { readonly type: 'recordingCommand'; readonly command: RecordingCommand }
  | { readonly type: 'transcoderCommand'; readonly command: TranscoderCommand }
  | { readonly type: 'sharedObjectCommand'; readonly command: SharedObjectCommand }
  | { readonly type: 'captionCommand'; readonly command: CaptionCommand };

/** All that is known of a link, but for its reports. */
export interface LinkState {
  readonly id: string;
  readonly name: string;
  /** Of a node's links, the newer has the greater. */
  readonly linkId: string;
  /** Null for all. */
  readonly vhostIds: string[] | null;
  readonly sentVersion: number;
  readonly appliedVersion: number | undefined;
  readonly streamingPort: number | undefined;
  /** Undefined from a process of an earlier release. */
  readonly traits?: NodeTraits;
  readonly problems: readonly NodeProblem[];
  readonly modules: readonly ModuleDescription[];
}

/** A node that is connected, to this process or to another, and what it last said. */
export abstract class FleetNode {
  /** Undefined until the node has applied its first snapshot. */
  appliedVersion: number | undefined;
  streamingPort: number | undefined;
  traits: NodeTraits = {};
  sentVersion = 0;
  problems: readonly NodeProblem[] = [];
  modules: readonly ModuleDescription[] = [];
  /** Null for all. */
  vhostIds: string[] | null = null;
  private carried: ReadonlySet<string> | null = null;
  private latest: { report: IndexedReport; atMs: number } | undefined;

  constructor(
    readonly id: string,
    readonly name: string,
    readonly linkId: string,
  ) {}

  get report(): IndexedReport | undefined {
    return this.reportAgeMs < REPORT_LIFETIME_MS ? this.latest?.report : undefined;
  }

  get reportAgeMs(): number {
    return performance.now() - (this.latest?.atMs ?? -Infinity);
  }

  carries(vhostId: string): boolean {
    return this.carried?.has(vhostId) ?? true;
  }

  keep(report: Report, ageMs = 0): void {
    this.latest = { report: new IndexedReport(report), atMs: performance.now() - ageMs };
  }

  /** A node that has moved to a new link is still doing what it last reported. */
  follow(earlier: FleetNode | undefined): void {
    this.latest ??= earlier?.latest;
  }

  async ask(command: NodeCommand): Promise<ConnectionReport[]> {
    return (await this.request({ type: 'command', command })).connections ?? [];
  }

  async askAboutContent(command: ContentCommand): Promise<ContentItem[]> {
    return (await this.request({ type: 'contentCommand', command })).items ?? [];
  }

  async askAboutRecording(command: RecordingCommand): Promise<RecordingAnswer> {
    return (await this.request({ type: 'recordingCommand', command })).recordings ?? { isFound: false };
  }

  async askAboutTranscoder(command: TranscoderCommand): Promise<TranscoderAnswer> {
    return (await this.request({ type: 'transcoderCommand', command })).transcoder ?? {};
  }

  protected assign(vhostIds: readonly string[] | null): void {
    this.vhostIds = vhostIds && [...vhostIds];
    this.carried = vhostIds && new Set(vhostIds);
  }

  /** Throws a `Problem` if the node refuses, or does not answer. */
  abstract request(request: NodeRequest): Promise<NodeAnswer>;
}
