export const SERVER_NAME = '_defaultServer_';

export const SERVER = `/v2/servers/${SERVER_NAME}`;
export const VHOST = `${SERVER}/vhosts/:vhost`;
export const APPLICATION = `${VHOST}/applications/:application`;
export const INSTANCE = `${APPLICATION}/instances/:instance`;

export function isWowzaRest(url: string): boolean {
  return /^\/v2([/?]|$)/i.test(url);
}

/** A route's path with its parameters filled in, and further names below it. */
export function hrefOf(path: string, parameters: object, ...below: string[]): string {
  const values = new Map(Object.entries(parameters));
  const filled = path.replace(/:(\w+)/g, (_, name: string) => encodeURIComponent(String(values.get(name))));
  return [filled, ...below.map(encodeURIComponent)].join('/');
}
