import { writeAmf } from '#libs/formats/amf0/writer';
import { TagType } from '#libs/formats/flv/tag';
import { writeChunks } from '#libs/protocols/rtmp/chunk-writer';
import { orderedId } from '#libs/runtime/ordered-id';
import type { Outlet } from '../fanout/outlet.js';
import { flvTagFormat, type WireFormat } from '../fanout/wire-format.js';
import { CHUNK_SIZE } from '../rtmp/channel.js';
import { RtmpClient } from '../rtmp/client.js';
import type { Pushing, Route } from './push.js';

const [SET_DATA_FRAME, METADATA] = [writeAmf('@setDataFrame'), writeAmf('onMetaData')];

export async function pushRtmp({ url, attempt, reach, services: { limits } }: Pushing): Promise<() => Route> {
  const client = await RtmpClient.open({ url, attempt, reach, limits }, 'publish');
  await client.publish();
  const { socket, streamId } = client;
  const outlet: Outlet = {
    get writableLength() {
      return socket.writableLength;
    },
    get destroyed() {
      return socket.destroyed;
    },
    write: (bytes) => socket.write(bytes),
    resetAndDestroy: () => attempt.fail('The target reads too slowly.'),
  };
  return () => ({ outlet, format: publishingFormat(streamId) });
}

/** A target's own, as its times start at 0: some services refuse a stream that starts later. */
function publishingFormat(streamId: number): WireFormat {
  let originMs: number | undefined;
  return flvTagFormat(`push ${orderedId()}`, (tag) => {
    const isMetadata = tag.type === TagType.data && tag.parts[0]?.subarray(0, METADATA.length).equals(METADATA);
    const timestampMs = isMetadata ? 0 : Math.max(0, tag.timestampMs - (originMs ??= tag.timestampMs));
    const parts = isMetadata ? [SET_DATA_FRAME, ...tag.parts] : tag.parts;
    return writeChunks({ ...tag, timestampMs, parts, streamId }, CHUNK_SIZE);
  });
}
