import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  buildSchema,
  getNamedType,
  isInputObjectType,
  NoUnusedFragmentsRule,
  KnownFragmentNamesRule,
  parse,
  specifiedRules,
  validate,
} from 'graphql';
import { expect, it } from 'vitest';
import { ROOT } from './support/server.js';

// These hold the console to the API: whatever is added to one must be added to the other.

const FOLDER = join(ROOT, 'apps/console');
const schema = buildSchema(readFileSync(join(ROOT, 'docs/schema.graphql'), 'utf8'));
const sources = readdirSync(FOLDER, { recursive: true, encoding: 'utf8' })
  .filter((path) => /\.tsx?$/.test(path) && !/\.(d|test)\.ts$/.test(path))
  .map((path) => readFileSync(join(FOLDER, path), 'utf8'));
const documents = sources.flatMap((text) => [...text.matchAll(/graphql\(\s*`([^`]+)`/g)].map(([, source]) => source));
const mutations = Object.values(schema.getMutationType().getFields());

it('sends only what the schema allows', () => {
  // A fragment and its users are apart in the source.
  const rules = specifiedRules.filter((rule) => rule !== NoUnusedFragmentsRule && rule !== KnownFragmentNamesRule);
  expect(documents.length).toBeGreaterThan(50);
  expect(documents.flatMap((source) => validate(schema, parse(source), rules).map(({ message }) => message))).toEqual(
    [],
  );
});

it('offers every mutation', () => {
  const called = documents
    .flatMap((source) => parse(source).definitions)
    .flatMap((definition) => (definition.operation === 'mutation' ? definition.selectionSet.selections : []))
    .map(({ name }) => name.value);
  expect(mutations.map(({ name }) => name).filter((name) => !called.includes(name))).toEqual([]);
});

it('names every field of every input, and every choice', () => {
  const { schemas } = JSON.parse(readFileSync(join(ROOT, 'docs/openapi.json'), 'utf8')).components;
  const text = sources.join('\n');
  const inputs = new Set(
    mutations.flatMap(({ args }) => args.map(({ type }) => getNamedType(type))).filter(isInputObjectType),
  );
  const isNamed = (word: string) => [`'${word}'`, ` ${word}: `, `{ ${word} }`].some((form) => text.includes(form));
  const missing = [];
  for (const input of inputs) {
    for (const { name, type } of Object.values(input.getFields())) {
      if (isInputObjectType(getNamedType(type))) inputs.add(getNamedType(type));
      if (!isNamed(name)) missing.push(`${input.name}.${name}`);
      const property = schemas[input.name]?.properties[name];
      for (const choice of property?.enum ?? property?.items?.enum ?? []) {
        if (!isNamed(choice)) missing.push(`${input.name}.${name}: ${choice}`);
      }
    }
  }
  expect(missing).toEqual(['LoginInput.expiresInSeconds']);
});
