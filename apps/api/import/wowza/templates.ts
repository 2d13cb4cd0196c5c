import { basename, join, relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { BUILT_IN_TYPES } from '../../stream-types/built-in.js';
import { BUILT_IN_TEMPLATES } from '../../transcoder-templates/built-in.js';
import { listed } from '../report.js';
import { addCopy, placeOf } from './content.js';
import type { Draft } from './draft.js';
import { pathOf, type Site, VHOST_HOME } from './site.js';
import { readTemplate } from './template.js';
import { isWithin, realPathOf, statsOf } from './tree.js';
import { listOf, usableName } from './values.js';

const USUAL_FOLDER = `${VHOST_HOME}/transcoder/templates`;
const BY_STREAM = '${SourceStreamName}.xml';

/** Each application's transcoder, and then the templates that none uses. */
export function readTemplates(site: Site, drafts: readonly Draft[]): void {
  for (const draft of drafts.filter(({ xml }) => xml.text('Transcoder/LiveStreamTranscoder'))) {
    const { isLive, isEdge } = BUILT_IN_TYPES.get(draft.baseType) ?? {};
    if (isLive && !isEdge) readTranscoder(draft);
    else draft.noEffect('The transcoder, on an edge or an application that is not live.');
  }
  const folder = pathOf(site, USUAL_FOLDER);
  for (const path of templatesIn(site, folder).map((name) => join(folder, name))) {
    if (!site.tree.wasOpened(path)) planTemplate(site, path);
  }
}

function templatesIn({ tree }: Site, folder: string): string[] {
  return tree.names(folder).filter((name) => /\.xml$/i.test(name));
}

function stemOf(path: string): string {
  return basename(path).replace(/\.xml$/i, '');
}

/** Wowza takes the first of its list that exists, for each stream. An application here has one template. */
function readTranscoder(draft: Draft): void {
  const { site, xml } = draft;
  const folder = draft.path(xml.text('Transcoder/TemplateDir') || USUAL_FOLDER);
  const wanted = listOf(xml.text('Transcoder/Templates') || `${BY_STREAM},transrate.xml`, /,/);
  const forAll = wanted.find((name) => statsOf(site.tree.locate(folder, name)) ?? BUILT_IN_TEMPLATES.has(stemOf(name)));
  const byStream = (wanted.includes(BY_STREAM) ? templatesIn(site, folder) : []).filter(
    (name) => !wanted.includes(name) && !BUILT_IN_TEMPLATES.has(stemOf(name)),
  );
  const chosen = forAll ?? byStream.shift();
  if (chosen === undefined) return draft.needsPerson('It is not transcoded, as none of its templates is here.');
  const path = site.tree.locate(folder, chosen);
  const template = statsOf(path) ? planTemplate(site, path, draft) : stemOf(chosen);
  if (template === undefined) return draft.needsPerson(`It is not transcoded, as ${chosen} cannot be read.`);
  draft.input.transcoder = { template, streams: [forAll === undefined ? stemOf(chosen) : '*'] };
  draft.carriedOver(`The transcoder, with the template ${template}. Its nodes need ffmpeg.`);
  if (byStream.length > 0) {
    draft.needsPerson(`It has one template, so streams named ${listed(byStream.map(stemOf))} do not get their own.`);
  }
}

/** Returns its name. Images are found in each application's folder, so one file may give several templates. */
function planTemplate(site: Site, path: string, draft?: Draft): string | undefined {
  const { tree, plan } = site;
  const [xml, file] = [tree.xml(path, 'Transcode'), tree.label(path)];
  if (!xml) return undefined;
  const warn = (message: string): void => tree.report.needsPerson(file, message);
  const settings = readTemplate(xml, { warn, imageOf: (given) => placeImage(site, given, warn, draft) });
  const twin = plan.templates.find(
    (each) => each.file === file && isDeepStrictEqual(each.input, { ...settings, name: each.input.name }),
  );
  if (twin) return twin.input.name;
  const stem = BUILT_IN_TEMPLATES.has(stemOf(path)) ? `${stemOf(path)}-imported` : stemOf(path);
  const name = usableName(
    stem,
    plan.templates.map(({ input }) => input.name),
  );
  plan.templates.push({ file, input: { ...settings, name } });
  return name;
}

function placeImage(site: Site, given: string, warn: (message: string) => void, draft?: Draft): string | undefined {
  const source = realPathOf(pathOf(site, given, draft?.plan.wowzaName));
  const folder = draft?.folder ?? realPathOf(pathOf(site, `${VHOST_HOME}/content`));
  const [stats, label] = [statsOf(source), site.tree.label(source)];
  if (!/\.(png|jpe?g)$/i.test(source))
    return void warn(`The overlay ${label} is left out, as it is no PNG or JPEG file.`);
  const isInside = isWithin(folder, source);
  const path = isInside ? relative(folder, source) : `overlays/${basename(source)}`;
  if (stats?.isFile() && isInside) return path;
  if (stats?.isFile() && draft && site.choices.content === 'copy') {
    addCopy(site, join(placeOf(site, folder), path), { source, bytes: stats.size });
  } else {
    warn(
      `Put the overlay ${label} at ${path} in the folder of ${draft?.input.name ?? 'each application that uses it'}.`,
    );
  }
  return path;
}
