import { defineModule } from 'millrace/sdk';

export default defineModule({
  description:
    'Plays all live streams whose names start with NAME_ as the adaptive set amlst:NAME, and records the best.',
  isForTenants: true,
  properties: {
    recordedSuffix: { type: 'string', default: '_source', description: 'Streams whose names end so are recorded.' },
  },

  async resolveMediaList(name, application) {
    const streams = (await application.streams()).map(({ stream }) => stream);
    // The order must stay the same for as long as viewers watch.
    const sources = streams.filter((stream) => stream.startsWith(`${name}_`)).sort();
    return sources.length > 0 ? sources.map((source) => ({ source })) : undefined;
  },

  async onStreamStart(publisher, application) {
    if (publisher.stream.endsWith(application.properties.recordedSuffix)) await application.startRecorder(publisher);
  },

  async onStreamStop(publisher, application) {
    await application.stopRecorder(publisher);
  },
});
