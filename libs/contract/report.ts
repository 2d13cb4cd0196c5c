import { z } from 'zod';

const count = z.int().min(0);

const streamReport = z.object({
  applicationId: z.string(),
  instance: z.string(),
  name: z.string(),
  /** False while the stream waits for its encoder to return. */
  isPublishing: z.boolean(),
  video: z.object({ codec: z.string(), width: count.optional(), height: count.optional() }).optional(),
  audio: z.object({ codec: z.string(), sampleRate: count.optional(), channels: count.optional() }).optional(),
  viewers: z.object({ rtmp: count, flv: count, hls: count }),
});

/** What a node is doing now. Each report replaces the last. */
export const report = z.object({ streams: z.array(streamReport) });

export type StreamReport = z.infer<typeof streamReport>;
export type Protocol = keyof StreamReport['viewers'];
export type Report = z.infer<typeof report>;
