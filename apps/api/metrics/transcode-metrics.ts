import type { Scope } from '#libs/contract/report';
import { TRANSCODE_STATES, type TranscodeReport } from '#libs/contract/transcoder';
import type { Fleet } from '../nodes/fleet.js';
import { groupBy } from '../schema/group-by.js';
import type { Metric, Sample } from './metric.js';

/** All are gauges: the counts are those of the transcodes that exist now, and fall when one ends. */
export function transcodeMetrics(fleet: Fleet, scope: Scope): Metric[] {
  const applications = fleet.nodes.flatMap(({ name: node, report }) =>
    [...groupBy(report?.transcodesIn(scope) ?? [], ({ applicationId }) => applicationId).values()].map((all) => ({
      labels: { node, vhost: all[0]?.vhost ?? '', application: all[0]?.application ?? '' },
      all,
    })),
  );
  const each = (figure: (all: TranscodeReport[]) => number): Sample[] =>
    applications.map(({ labels, all }) => [labels, figure(all)]);
  const sumOf = (field: 'restarts' | 'skippedFrames'): Sample[] =>
    each((all) => all.reduce((total, transcode) => total + transcode[field], 0));
  const byState = applications.flatMap(({ labels, all }) =>
    TRANSCODE_STATES.map((state): Sample => [{ ...labels, state }, all.filter((one) => one.state === state).length]),
  );
  const lag = each((all) => Math.max(...all.map(({ lagMs }) => lagMs)) / 1000);
  return [
    ['transcodes', 'Live sources that are being transcoded, or should be.', byState],
    ['transcode_lag_seconds', 'How far the slowest rendition is behind its source.', lag],
    ['transcode_restarts', 'Restarts of ffmpeg, in the present transcodes.', sumOf('restarts')],
    ['transcode_skipped_frames', 'Frames left out to catch up, in the present transcodes.', sumOf('skippedFrames')],
  ];
}
