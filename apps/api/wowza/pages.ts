import { element, xmlText } from '#libs/formats/xml';

export const DONE_PAGE = '<html><head><title>OK</title></head><body>OK</body></html>';
const STYLE =
  'body{font:16px system-ui;margin:2em}td,th{padding:.3em 1em .3em 0;text-align:left}label{display:block;margin:.4em 0}';

export const text = (name: string, content: string): string => element(name, {}, xmlText(content));
export const button = (action: string, label: string): string =>
  element('button', { name: 'action', value: action }, label);
export const field = (label: string, name: string, value = ''): string =>
  element('label', {}, `${label} `, element('input', { name, value }));

/** `page` has the reply lead back to the page. */
export function plainForm(action: string, hidden: Record<string, string>, ...children: string[]): string {
  const inputs = Object.entries({ page: '1', ...hidden }).map(([name, value]) =>
    element('input', { type: 'hidden', name, value }),
  );
  return element('form', { action }, ...inputs, ...children);
}

export function page(title: string, ...body: string[]): string {
  const opening = element('head', {}, text('title', title), element('style', {}, STYLE));
  return `<!doctype html>\n${element('html', { lang: 'en' }, opening, element('body', {}, text('h1', title), ...body))}\n`;
}
