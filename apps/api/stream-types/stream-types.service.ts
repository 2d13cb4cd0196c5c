import { Injectable } from '@nestjs/common';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { STREAM_TYPES } from './built-in.js';
import type { StreamType } from './stream-type.dto.js';

@Injectable()
export class StreamTypesService {
  list(args: PageArgs): Page<StreamType> {
    const types = Object.entries(STREAM_TYPES).map(([name, definition]) => ({ name, ...definition }));
    return new PageWindow(args).slice(types, (type) => type.name);
  }
}
