import type { Input } from '../../api/graphql';
import type { Fields } from '../../forms/field';
import { INSTANCE_FIELD } from '../applications/credential-fields';
import { nodeFields } from './node-fields';

export interface ChannelChoices {
  readonly nodes: readonly string[];
  /** Some of the application's. */
  readonly files: readonly string[];
}

export const NEW_PLAYLIST = { repeat: true, items: [{ source: '' }] };

function programme(files: readonly string[]): Fields<Input<'UpdateChannelInput'>> {
  return [
    {
      name: 'timeZone',
      kind: 'text',
      label: 'Time zone',
      isRequired: true,
      suggestions: Intl.supportedValuesOf('timeZone'),
      help: 'Of the playlists’ start times.',
    },
    {
      name: 'fallback',
      kind: 'text',
      label: 'Fallback file',
      suggestions: files,
      help: 'Loops while a live item is away, and while nothing is scheduled.',
    },
    {
      name: 'playlists',
      kind: 'list',
      label: 'Playlists',
      noun: 'playlist',
      help: 'Each plays from its time until the next one starts.',
      defaults: NEW_PLAYLIST,
      fields: [
        { name: 'name', kind: 'text', label: 'Title' },
        {
          name: 'startsAt',
          kind: 'text',
          label: 'Starts at',
          placeholder: 'YYYY-MM-DD hh:mm',
          help: 'One playlist may have no time. It plays when the channel starts.',
        },
        { name: 'repeat', kind: 'toggle', label: 'Repeat' },
        {
          name: 'items',
          kind: 'list',
          label: 'Items',
          noun: 'item',
          fields: [
            { name: 'source', kind: 'text', label: 'File or stream', isRequired: true, suggestions: files },
            { name: 'startSeconds', kind: 'number', label: 'Skip the first', unit: 's', placeholder: '0' },
            { name: 'lengthSeconds', kind: 'number', label: 'Play for', unit: 's', placeholder: 'To its end' },
            { name: 'isLive', kind: 'toggle', label: 'It is a live stream' },
          ],
        },
      ],
    },
    {
      name: 'scheduleFile',
      kind: 'text',
      label: 'Schedule file',
      placeholder: 'streamschedule.smil',
      help: 'A SMIL schedule in Wowza’s format, in place of playlists.',
    },
  ];
}

export function channelFields({ nodes, files }: ChannelChoices): Fields<Input<'UpdateChannelInput'>> {
  return [...programme(files), ...nodeFields(nodes, false)];
}

export function newChannelFields({ nodes, files }: ChannelChoices): Fields<Input<'CreateChannelInput'>> {
  return [
    {
      name: 'stream',
      kind: 'text',
      label: 'Stream name',
      isRequired: true,
      placeholder: 'tv',
      help: 'The name that viewers play.',
    },
    ...programme(files),
    INSTANCE_FIELD,
    ...nodeFields(nodes, true),
    { name: 'isStarted', kind: 'toggle', label: 'Go on the air now' },
  ];
}
