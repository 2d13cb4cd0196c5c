import { graphql, type Input } from '../../api/graphql';
import { type Fields, optionsOf } from '../../forms/field';

export const ACCESS_LOG = graphql(`
  fragment AccessLog on AccessLogSettings {
    isEnabled
    fields
    eventInclude
    eventExclude
    categoryInclude
    categoryExclude
  }
`);

const COLUMNS = optionsOf(
  `date time tz x-event x-category x-severity x-status x-ctx x-comment x-vhost x-app x-appinst x-duration s-ip s-port
  s-uri c-ip c-proto c-referrer c-user-agent c-client-id cs-bytes sc-bytes x-stream-id x-spos cs-stream-bytes
  sc-stream-bytes x-sname x-sname-query x-file-name x-file-ext x-file-size x-file-length x-suri x-suri-stem x-suri-query
  cs-uri-stem cs-uri-query`.split(/\s+/),
);
const EVENTS = optionsOf(
  `server-start server-stop vhost-start vhost-stop app-start app-stop comment connect-pending connect connect-burst
  disconnect create publish unpublish record recordstop play pause unpause seek stop destroy`.split(/\s+/),
);
const CATEGORIES = optionsOf(['server', 'vhost', 'application', 'session', 'stream']);

const whileOn = { kind: 'choices', isShown: ({ isEnabled }: Record<string, unknown>) => isEnabled === true } as const;

export const ACCESS_LOG_FIELDS: Fields<Input<'AccessLogSettingsInput'>> = [
  {
    name: 'isEnabled',
    kind: 'toggle',
    label: 'Write an access log',
    help: 'In the W3C format that log analysers read.',
  },
  {
    ...whileOn,
    name: 'fields',
    label: 'Columns',
    emptyMeans: 'All',
    options: COLUMNS,
    help: 'Written in the order in which you tick them. Tick none for all.',
  },
  {
    ...whileOn,
    name: 'categoryInclude',
    label: 'Only these categories',
    emptyMeans: 'All',
    options: CATEGORIES,
    help: 'Tick none for all.',
  },
  { ...whileOn, name: 'categoryExclude', label: 'Leave out these categories', options: CATEGORIES },
  {
    ...whileOn,
    name: 'eventInclude',
    label: 'Only these events',
    emptyMeans: 'All',
    options: EVENTS,
    help: 'Tick none for all.',
  },
  { ...whileOn, name: 'eventExclude', label: 'Leave out these events', options: EVENTS },
];
