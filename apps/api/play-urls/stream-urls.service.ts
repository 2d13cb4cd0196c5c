import { Injectable } from '@nestjs/common';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import type { ApplicationOwner } from '../applications/owner.js';
import { PlayName } from './play-name.js';
import { Sites } from './sites.js';
import type { StreamUrls, StreamUrlsOptions } from './stream-urls.dto.js';

/** All of this follows from the settings, so it can be asked before a stream is live. It holds no key or token. */
@Injectable()
export class StreamUrlsService {
  constructor(private readonly sites: Sites) {}

  async get(
    owner: ApplicationOwner,
    stream: string,
    options: StreamUrlsOptions,
    callerHost: string,
  ): Promise<StreamUrls> {
    const grounds = await this.sites.groundsOf(owner, callerHost);
    const site = await this.sites.onAnyNode(grounds);
    const { application, catalogue, isLive } = grounds;
    const { name, streamType, security, dvr, origins } = application;
    const instance = options.instance === DEFAULT_INSTANCE ? undefined : options.instance;
    // Browsers need TLS. Encoders and players of RTMP and RTSP often lack it.
    const urls = new PlayName(site, { stream, instance }).urls((outlet) => ({
      prefersTls: outlet !== 'rtmp' && outlet !== 'rtsp',
    }));
    const { hlsPartMilliseconds, hlsContainer } = catalogue.propertiesOf(streamType, application.properties);
    const hasParts = hlsPartMilliseconds > 0 && hlsContainer !== 'ts' && security.encryption?.hls !== 'aes-128';
    const takesPublishers = isLive || catalogue.behaviourOf(streamType).isRecorded;
    // Without one, a first folder in the encoder's stream key would be taken for it.
    const within = instance ?? (stream.includes('/') ? DEFAULT_INSTANCE : undefined);
    const serverPath = within === undefined ? name : `${name}/${encodeURIComponent(within)}`;
    return {
      ...urls,
      publishServer: takesPublishers && site.takesPlainRtmp ? site.spell('rtmp', serverPath) : null,
      isLowLatency: isLive && site.serves('hls') && hasParts,
      hasDvr: isLive && site.serves('player') && (dvr !== null || origins.length > 0),
      needsToken: security.secureToken !== null,
    };
  }
}
