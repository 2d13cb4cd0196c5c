import { BUILT_IN_TYPES } from '../../stream-types/built-in.js';
import { readAddresses } from './addresses.js';
import type { Draft } from './draft.js';
import { readPasswords } from './passwords.js';
import { VHOST_HOME } from './site.js';
import { statsOf } from './tree.js';
import { flagOf } from './values.js';
import type { Xml } from './xml.js';

export type Door = 'open' | 'login' | 'shut';

/** Wowza has a rule for RTMP and another for RTSP, and there is one for both here. */
export function readPublishing(draft: Draft): void {
  const { input, xml } = draft;
  const [rtmp, rtsp] = [rtmpPublishing(draft), rtspDoor(draft, 'Publish')];
  // A second encoder on a busy name is refused here in any case.
  draft.property('securityPublishBlockDuplicateStreamNames');
  input.publishing = { ...readAddresses(draft, 'Publish'), asksForLogin: rtmp !== 'shut' };
  input.loginMethod = xml.text('RTP/Authentication/PublishMethod')?.toLowerCase() === 'basic' ? 'basic' : 'digest';
  // They choose who is asked to log in, and keep nobody out.
  if (draft.property('securityPublishValidEncoders', 'rtmpEncoderAuthenticationFlashVersions')) {
    draft.noEffect('The list of encoders that are asked to log in.');
  }
  const { isLive, isRecorded } = BUILT_IN_TYPES.get(draft.baseType) ?? {};
  const file = passwordFile(draft);
  if (!isLive && !isRecorded) return;

  // These keep some publishers out in Wowza, and would keep none out here.
  const hasOtherGuard =
    Boolean(xml.text('Connections/AllowDomains')) ||
    ['ModuleSecureToken', 'ModuleRequireSecureConnection'].some((name) => draft.modules.has(name));
  if (rtmp === 'open' && !hasOtherGuard) {
    input.publishKeyRequired = false;
    const also = rtsp === 'open' ? '' : ' That now holds for RTSP too.';
    return draft.needsPerson(`Anyone may publish, as over RTMP in Wowza.${also} Set publishKeyRequired to end it.`);
  }
  if (rtmp === 'open' || rtsp === 'open') {
    draft.needsPerson(
      `${rtmp === 'open' ? 'RTMP' : 'RTSP'} encoders needed no login, and now need one or the publish key.`,
    );
  }
  if (rtmp !== 'login' && rtsp !== 'login') return draft.carriedOver('Nobody may publish without its new publish key.');
  if (addAccounts(draft, file, 'mayPublish') === 0) {
    draft.needsPerson(
      `${draft.site.tree.label(file)} has no logins. Encoders need the publish key until it has publishers.`,
    );
  }
}

function rtmpPublishing(draft: Draft): Door {
  const access = draft.xml.text('Client/Access/StreamWriteAccess') ?? '*';
  if (access !== '*' && access !== '') draft.stop('StreamWriteAccess names streams, which cannot be carried over.');
  const requires = flagOf(draft.property('securityPublishRequirePassword'));
  if (draft.modules.has('ModuleRTMPAuthenticate') || requires) return 'login';
  if (access === '') return 'shut';
  return draft.modules.has('ModuleCoreSecurity') && requires === undefined ? 'login' : 'open';
}

export function rtspDoor(draft: Draft, role: 'Publish' | 'Play'): Door {
  const usual = role === 'Publish' ? 'digest' : 'none';
  const method = (draft.xml.text(`RTP/Authentication/${role}Method`) || usual).toLowerCase();
  const javaClass = loginMethod(draft, method)?.text('Class');
  if (javaClass && !javaClass.startsWith('com.wowza.wms.')) {
    draft.stop(`Its RTSP ${role}Method is the Java class ${javaClass}, which does not run here.`);
  }
  if (method === 'none') return 'open';
  if (method === 'digest' || method === 'basic') return 'login';
  if (method !== 'block') draft.stop(`Its RTSP ${role}Method is ${method}, which cannot be carried over.`);
  return 'shut';
}

function loginMethod({ site: { tree, home } }: Draft, name: string): Xml | undefined {
  const methods = tree.xml(tree.locate(home, 'conf/Authentication.xml'), 'Authentication')?.find('Method');
  return methods?.find((method) => method.text('Name') === name);
}

/** The one that a property names, or else the application's own, or else the vhost's. */
export function passwordFile(draft: Draft): string {
  const named = draft.property(
    'securityPublishPasswordFile',
    'rtmpEncoderAuthenticateFile',
    'rtspEncoderAuthenticateFile',
  );
  if (named !== undefined) return draft.path(named);
  const own = draft.path(`${VHOST_HOME}/conf/\${com.wowza.wms.context.Application}/publish.password`);
  const shared = loginMethod(draft, draft.input.loginMethod ?? '')
    ?.properties()
    .get('passwordFile');
  return statsOf(own) ? own : draft.path(shared || `${VHOST_HOME}/conf/publish.password`);
}

/** They are the application's own, as a vhost's would open its other applications too. Returns how many there are. */
export function addAccounts({ site: { tree }, plan }: Draft, path: string, right: 'mayPublish' | 'mayPlay'): number {
  const logins = readPasswords(tree, path);
  for (const login of logins) {
    const known = plan.publishers.find(({ input }) => input.username === login.username);
    if (known) known.input[right] = true;
    else
      plan.publishers.push({
        file: tree.label(path),
        input: { ...login, mayPublish: false, mayPlay: false, [right]: true },
      });
  }
  return logins.length;
}
