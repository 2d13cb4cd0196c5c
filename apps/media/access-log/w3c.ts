import { type AccessLogConfig, LOG_EVENTS, LOG_FIELDS, type LogEvent } from '#libs/contract/access-log';

export type LogValues = Partial<Record<(typeof LOG_FIELDS)[number], string | number>>;

/** What would end a field or a line, and a first character that would make a directive or a spreadsheet's formula. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]|^[#=+\-@"]/gu;

export function passes(config: AccessLogConfig, event: LogEvent): boolean {
  const allows = (include: string[], exclude: string[], value: string): boolean =>
    (include.length === 0 || include.includes(value)) && !exclude.includes(value);
  return (
    config.isEnabled &&
    allows(config.eventInclude, config.eventExclude, event) &&
    allows(config.categoryInclude, config.categoryExclude, LOG_EVENTS[event])
  );
}

export function fieldsOf({ fields }: AccessLogConfig): readonly string[] {
  return fields.length === 0 ? LOG_FIELDS : fields;
}

/** The W3C Extended Log File Format's directives. They may come again within a file. */
export function directives(fields: readonly string[], now: Date): string {
  const date = now.toISOString().slice(0, 19).replace('T', ' ');
  return `#Version: 1.0\n#Start-Date: ${date}\n#Software: Millrace\n#Date: ${date}\n#Fields: ${fields.join('\t')}\n`;
}

export function line(fields: readonly string[], values: Readonly<Record<string, string | number | undefined>>): string {
  const cell = (value: string | number | undefined): string =>
    typeof value === 'number' ? String(value) : value ? value.replace(UNSAFE, escape) : '-';
  return `${fields.map((field) => cell(values[field])).join('\t')}\n`;
}

function escape(character: string): string {
  return Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
}
