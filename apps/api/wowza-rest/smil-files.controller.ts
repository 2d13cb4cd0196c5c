import { isDeepStrictEqual } from 'node:util';
import { Controller } from '@nestjs/common';
import { isSetName } from '#libs/contract/content';
import { type Rendition, SaveAdaptiveSetInput } from '../content/content.dto.js';
import { ContentService } from '../content/content.service.js';
import { Problem } from '../http/problem.js';
import { checked } from '../schema/checked.js';
import { allOf, Asked, type Call } from './call.js';
import { Given } from './given.js';
import { APPLICATION, hrefOf, SERVER_NAME } from './paths.js';
import { type Done, done } from './replies.js';
import { Changes, Reads } from './route.js';
import { asConflict } from './stream-files.js';

const [LIST, FILE] = [`${APPLICATION}/smilfiles`, `${APPLICATION}/smilfiles/:smilFile`];
const WRITE = 'content:write';

@Controller()
export class V2SmilFilesController {
  constructor(private readonly content: ContentService) {}

  @Reads(LIST, 'content:read', 'SMILFiles', "List an application's SMIL files")
  async list(@Asked() call: Call): Promise<object> {
    const ids = (await allOf((page) => this.content.list(call, page, 'sets'))).map(({ path }) =>
      path.slice(0, -'.smil'.length),
    );
    return { serverName: SERVER_NAME, smilFiles: ids.map((id) => ({ id, href: hrefOf(LIST, call, id) })) };
  }

  @Reads(FILE, 'content:read', 'SMILFile', 'Show a SMIL file')
  async get(@Asked() call: Call): Promise<object> {
    const { renditions, problems } = await this.content.get(call, pathOf(call));
    if (!renditions) throw new Problem(409, `The file is no adaptive set. ${problems.join(' ')}`.trim());
    return { serverName: SERVER_NAME, name: call.item, smilStreams: renditions.map(smilStreamOf) };
  }

  @Changes('POST', FILE, WRITE, 'Create a SMIL file')
  async create(@Asked() call: Call): Promise<Done> {
    const given = new Given(call.body, { name: call.item });
    await this.content.saveSet(call, pathOf(call), await readSet(given), { mustBeNew: true }).catch(asConflict);
    return given.done(`SMIL file (${call.item}) created.`);
  }

  @Changes('PUT', FILE, WRITE, 'Replace a SMIL file')
  async update(@Asked() call: Call): Promise<Done> {
    const { renditions, version } = await this.content.get(call, pathOf(call));
    const given = new Given(call.body, { name: call.item });
    const input = await readSet(given);
    const isSame = isDeepStrictEqual(input.renditions.map(smilStreamOf), renditions?.map(smilStreamOf));
    if (!isSame) await this.content.saveSet(call, pathOf(call), input, { version });
    return given.done(isSame ? 'Nothing was changed.' : 'Saved.');
  }

  @Changes('DELETE', FILE, WRITE, 'Delete a SMIL file')
  async delete(@Asked() call: Call): Promise<Done> {
    await this.content.delete(call, pathOf(call));
    return done(`SMIL file (${call.item}) deleted.`);
  }
}

function pathOf({ item }: Call): string {
  return isSetName(item) ? item : `${item}.smil`;
}

function smilStreamOf({ source, bitsPerSecond, language, isAudioOnly }: Rendition): object {
  return {
    type: isAudioOnly ? 'audio' : 'video',
    src: source,
    systemBitrate: String(bitsPerSecond ?? ''),
    systemLanguage: language ?? '',
  };
}

function readSet(given: Given): Promise<SaveAdaptiveSetInput> {
  const renditions = given.list('smilStreams').map((stream) => {
    // Sizes and codecs are read from the media.
    const type = stream.skip('width', 'height', 'videoCodecId', 'audioCodecId').text('type')?.toLowerCase() || 'video';
    if (type !== 'video' && type !== 'audio') throw stream.invalid('type', 'must be video or audio');
    const parts = (stream.number('videoBitrate') ?? 0) + (stream.number('audioBitrate') ?? 0);
    return {
      source: stream.text('src') || stream.required('src'),
      bitsPerSecond: stream.number('systemBitrate') || parts || null,
      language: stream.text('systemLanguage') || null,
      isAudioOnly: stream.flag('audioOnly') === true || type === 'audio',
    };
  });
  if (renditions.length === 0) given.required('smilStreams');
  return checked(SaveAdaptiveSetInput, { renditions });
}
