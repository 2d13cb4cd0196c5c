import { isIP } from 'node:net';
import { isEveryAddress } from '#libs/contract/hosts';
import { DEFAULT_VHOST } from '#libs/contract/names';
import type { HostPortConfig } from '#libs/contract/snapshot';
import type { Site } from './site.js';
import { listOf, numberOf } from './values.js';
import { Xml } from './xml.js';

const SHARED_PORT = 1935;
const ADMIN_PORTS = [8086, 8087, 8088];
const KNOWN_PROVIDER =
  /^com\.wowza\..*\.HTTP(ClientAccessPolicy|Crossdomain|ConnectionCountsXML|ConnectionInfo|ServerInfoXML|ServerVersion|StreamManager|LiveStreamRecord|TranscoderThumbnail|ProviderMediaList|ProviderCaptionFile)$/;

export function readHostPorts({ tree, home, plan }: Site, vhost: Xml): void {
  if (vhost === Xml.EMPTY) return;
  const file = tree.label(tree.locate(home, 'conf/VHost.xml'));
  const { name } = plan.input;
  const warn = (message: string): void => tree.report.needsPerson(file, message);
  const hostPorts: HostPortConfig[] = [];
  for (const entry of vhost.all('HostPortList/HostPort')) {
    const given = entry.text('IpAddress') || '*';
    const address = given === 'localhost' ? '127.0.0.1' : given;
    const isEverywhere = isEveryAddress(address);
    const providers = entry.all('HTTPProviders/HTTPProvider');
    for (const provider of providers.map((each) => each.text('BaseClass') ?? '')) {
      if (provider && !KNOWN_PROVIDER.test(provider)) warn(`The HTTP provider ${provider} does not run here.`);
    }
    for (const text of listOf(entry.text('Port'))) {
      const port = numberOf(text) ?? 0;
      if (port < 1 || port > 65_535 || !(isEverywhere || isIP(address))) {
        warn(`The port ${address}:${text} is left out, as it is no IP address with a port.`);
      } else if (port !== SHARED_PORT && isAdminPort(entry, port)) {
        tree.report.noEffect(file, `The admin port ${port}. Its pages are on --admin-host and --admin-port.`);
      } else if (port === SHARED_PORT && name === DEFAULT_VHOST) {
        tree.report.carriedOver(file, `Port ${port} is the shared streaming port.`);
        if (!isEverywhere) warn(`Port ${port} was bound to ${address} alone. Start with --host ${address}.`);
      } else if (port === SHARED_PORT) {
        warn(
          `Port ${port} is shared, and leads to ${DEFAULT_VHOST}. Give the vhost ${name} its host names as domains.`,
        );
      } else if (!hostPorts.some((each) => each.port === port && each.address === address)) {
        hostPorts.push({ address, port });
        if (entry.text('SSLConfig/KeyStorePath')) {
          warn(`Port ${port} had a Java key store. Add its certificate as PEM. The port takes plain connections too.`);
        }
        if (port < 1024) warn(`Port ${port} needs a node that may bind ports below 1024.`);
      }
    }
  }
  plan.input.hostPorts = hostPorts;
  tree.report.noEffect(file, 'Thread counts, socket buffers and timeouts.');
}

/** Version 3 has no `Type`. There an admin port has pages behind a login, and no streamers. */
function isAdminPort(entry: Xml, port: number): boolean {
  const type = entry.text('Type');
  if (type) return type.toLowerCase() === 'admin';
  if (entry.text('HTTPStreamerAdapterIDs')) return false;
  const logins = entry.all('HTTPProviders/HTTPProvider/AuthenticationMethod');
  return ADMIN_PORTS.includes(port) || logins.some(({ value }) => value.startsWith('admin'));
}
