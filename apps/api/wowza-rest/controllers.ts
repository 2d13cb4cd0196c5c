import { V2ApplicationsController } from './applications.controller.js';
import { V2DvrStoresController } from './dvr-stores.controller.js';
import { V2IncomingStreamsController } from './incoming-streams.controller.js';
import { V2MapEntriesController } from './map-entries.controller.js';
import { V2MonitoringController } from './monitoring.controller.js';
import { APPLICATION, SERVER, VHOST } from './paths.js';
import { publishersController } from './publishers.controller.js';
import { V2RecordersController } from './recorders.controller.js';
import { V2SmilFilesController } from './smil-files.controller.js';
import { streamFilesController } from './stream-files.controller.js';
import { V2UsersController } from './users.controller.js';

/** Wowza Streaming Engine's REST v2. Each translates to and from the services behind our own API. */
export const WOWZA_REST_CONTROLLERS = [
  V2ApplicationsController,
  V2DvrStoresController,
  V2IncomingStreamsController,
  V2MapEntriesController,
  V2MonitoringController,
  V2RecordersController,
  V2SmilFilesController,
  V2UsersController,
  publishersController('V2ServerPublishersController', SERVER),
  publishersController('V2ApplicationPublishersController', APPLICATION),
  streamFilesController('V2VhostStreamFilesController', VHOST),
  streamFilesController('V2ApplicationStreamFilesController', APPLICATION),
];
