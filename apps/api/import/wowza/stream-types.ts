import { BUILT_IN_TYPES } from '../../stream-types/built-in.js';
import type { Plan } from '../plan.js';
import type { Draft } from './draft.js';
import type { Site } from './site.js';
import { flagOf, numberOf, usableName } from './values.js';
import type { Xml } from './xml.js';

/** By version 4's `AppType`, in lower case. */
const BY_APP_TYPE = new Map(Object.entries({ live: 'live', livehttporigin: 'live', liveedge: 'liverepeater-edge' }));

/** The applications' stream types, and the custom ones among them. */
export class StreamTypes {
  readonly planned: Plan['streamTypes'] = [];
  private readonly definitions = new Map<Site, { file: string; types: Xml[] }>();

  read(draft: Draft): void {
    const usual = BY_APP_TYPE.get(draft.xml.text('AppType')?.toLowerCase() ?? '') ?? 'default';
    const given = draft.xml.text('Streams/StreamType') || usual;
    const { file, types } = this.definedIn(draft.site);
    const use = (base: string, name = base): void => {
      draft.baseType = base;
      draft.input.streamType = name;
    };
    if (BUILT_IN_TYPES.has(given.toLowerCase())) return use(given.toLowerCase());

    const own = types.find((type) => type.text('Name') === given);
    const base = own && baseOf(own, types);
    if (!own || !base) {
      use(builtInNamedLike(given) ?? usual);
      const cause = own ? 'has Java classes that do not run here' : 'is not in Streams.xml';
      return draft.stop(`Its stream type ${given} ${cause}. It has ${draft.baseType} in its place.`);
    }
    const name = usableName(given);
    use(base, name);
    if (this.planned.some(({ input }) => input.name === name)) return;
    const properties = own.properties();
    const [flushInterval, instantOn] = [numberOf(properties.get('flushInterval')), flagOf(properties.get('instantOn'))];
    const description = own.text('Description')?.replace(/\s+/g, ' ').slice(0, 200);
    this.planned.push({ file, input: { name, base, description, properties: { flushInterval, instantOn } } });
  }

  private definedIn(site: Site): { file: string; types: Xml[] } {
    const known = this.definitions.get(site);
    if (known) return known;
    const { tree } = site;
    const path = tree.locate(site.home, 'conf/Streams.xml');
    const found = { file: tree.label(path), types: tree.xml(path, 'Streams')?.all('Stream') ?? [] };
    if (found.types.length > 0) tree.report.noEffect(found.file, "The tuning of Wowza's own stream types.");
    this.definitions.set(site, found);
    return found;
  }
}

/** A custom type starts as a copy, so it derives from the built-in one with its classes and most of its properties. */
function baseOf(own: Xml, types: readonly Xml[]): string | undefined {
  const classesOf = (type: Xml): string[] => ['ClassBase', 'ClassPlay'].flatMap((name) => type.text(name) || []);
  const classes = classesOf(own);
  if (classes.some((name) => !name.startsWith('com.wowza.wms.'))) return undefined;
  const properties = own.properties();
  const differences = (type: Xml): number => {
    const theirs = type.properties();
    const names = new Set([...theirs.keys(), ...properties.keys()]);
    return [...names].filter((name) => theirs.get(name) !== properties.get(name)).length;
  };
  const [nearest] = types
    .filter((type) => BUILT_IN_TYPES.has(type.text('Name') ?? '') && classesOf(type).join() === classes.join())
    .sort((a, b) => differences(a) - differences(b));
  const byClass = /\.live\./.test(classes.join())
    ? 'live'
    : /\.(file|record)\./.test(classes.join())
      ? 'default'
      : undefined;
  return nearest?.text('Name') ?? builtInNamedLike(own.text('Name') ?? '') ?? byClass;
}

function builtInNamedLike(name: string): string | undefined {
  const plain = name.toLowerCase().replace('rtp-buffer', 'rtp-live').replace('-buffer', '');
  return [...BUILT_IN_TYPES.keys()].filter((each) => plain.startsWith(each)).sort((a, b) => b.length - a.length)[0];
}
