import type { AmfValue } from '#libs/formats/amf0/value';
import { streamAddress } from '#libs/protocols/rtmp/address';
import { bitsPerSecondOf, type FileFacts } from '../gate/connection.js';
import type { Invocation, MethodAnswer } from '../guests/messages.js';
import type { Connected, SessionHost } from './connected.js';
import { fileFacts } from './files.js';
import type { NetStreams } from './streams.js';

const MAX_NAMES_AT_ONCE = 32;

export interface CoreContext {
  readonly host: SessionHost;
  readonly connected: Connected;
  readonly streams: NetStreams;
  checkBandwidth(): void;
}

type CoreMethod = (context: CoreContext, argument: AmfValue) => MethodAnswer | Promise<MethodAnswer>;

/** For one name, or a list of them. 0 for a live stream, and for whatever the client could not play. */
function aboutFiles(figure: (facts: FileFacts) => number): CoreMethod {
  return async ({ host: { services, client }, connected: { address, visitor } }, names) => {
    const figureOf = async (name: AmfValue): Promise<number> => {
      const facts = await fileFacts(services, client.visitor('rtmp', streamAddress(address, name), visitor));
      return facts ? figure(facts) : 0;
    };
    return {
      value: await (Array.isArray(names)
        ? Promise.all(names.slice(0, MAX_NAMES_AT_ONCE).map(figureOf))
        : figureOf(names)),
    };
  };
}

/** The methods of Wowza's ModuleCore that are about no one stream. What an application has settled, no client can change. */
const METHODS = new Map<string, CoreMethod>(
  Object.entries({
    getVersion: ({ host }): MethodAnswer => ({ value: `Millrace ${host.services.version}` }),
    getClientID: ({ connected }): MethodAnswer => ({ value: connected.id }),
    getReferrer: ({ connected }): MethodAnswer => ({ value: connected.swfUrl }),
    getPageUrl: ({ connected }): MethodAnswer => ({ value: connected.pageUrl }),
    getLastStreamId: ({ streams }): MethodAnswer => ({ value: streams.lastCreatedId }),
    getStreamLength: aboutFiles(({ durationMs }) => durationMs / 1000),
    getStreamBitrate: aboutFiles(bitsPerSecondOf),
    getStreamType: ({ connected }): MethodAnswer => ({ value: connected.application.config.streamType }),
    setStreamType: ({ connected }, wanted): MethodAnswer => {
      const { streamType } = connected.application.config;
      return wanted === streamType
        ? { value: undefined }
        : { failure: `The application's stream type is "${streamType}", and no client can change it.` };
    },
    setRepeaterOriginUrl: (): MethodAnswer => ({ failure: "Only the application's originUrls choose an origin." }),
    setLiveStreamPacketizer: (): MethodAnswer => ({ failure: "Only the application's packetizers choose a format." }),
    checkBandwidth: (context): MethodAnswer => ({ value: void context.checkBandwidth() }),
  } satisfies Record<string, CoreMethod>),
);

/** Undefined where there is no such method. */
export function callCore(context: CoreContext, { name, args }: Invocation): Promise<MethodAnswer> | undefined {
  const method = METHODS.get(name);
  return method && Promise.resolve(method(context, args[0]));
}
