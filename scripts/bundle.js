// Joins tsc's output and the packages that it imports into a few files. Node takes twice as long to start
// from thousands of small ones, and keeps more of them in memory.
import { chmodSync, readFileSync, rmSync } from 'node:fs';
import { build, parseSync, Visitor } from 'vite';

/** What is run, or imported from outside. Each is at the same place in dist/ as in the source. */
const ENTRIES = [
  'apps/cli/main',
  'apps/media/jobs/worker/main',
  'apps/media/modules/worker/main',
  'apps/media/workers/worker/main',
  'libs/sdk/index',
];
/** These stay outside: they have native code or files of their own, or few installations ever load them. */
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

/** V8 keeps a script's text, and one character past Latin-1 makes it keep two bytes for each. */
const asciiOnly = {
  name: 'ascii-only',
  generateBundle(_options, files) {
    const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(files)) file.code &&= file.code.replace(/[\u0080-\uffff]/g, escape);
  },
};

/**
 * In Node 20, `{ ...a, b }` gives every object that adds a field a hidden class of its own. That takes 4 µs, and slows
 * all code that reads it. `{ ...null, ...a, b }` means the same and takes 0.2 µs. This comes last, or it would be tidied away.
 */
const sharedShapes = {
  name: 'shared-shapes',
  generateBundle(_options, files) {
    for (const file of Object.values(files).filter(({ code }) => code)) {
      const cuts = [];
      const ObjectExpression = ({ properties: [first, second] }) => {
        if (second && first.type === 'SpreadElement') cuts.push(first.start);
      };
      new Visitor({ ObjectExpression }).visit(parseSync(file.fileName, file.code).program);
      cuts.sort((a, b) => a - b);
      file.code = [0, ...cuts].map((from, index) => file.code.slice(from, cuts[index])).join('...null, ');
    }
  },
};

async function bundle(input, folder, output) {
  await build({
    configFile: false,
    logLevel: 'error',
    plugins: [asciiOnly, sharedShapes],
    ssr: { noExternal: true, external: Object.keys(dependencies) },
    build: {
      ssr: true,
      target: 'node20',
      emptyOutDir: false,
      license: { fileName: `${folder}/LICENSES.md` },
      // GraphQL types, OpenAPI schemas and migrations are named after their classes.
      rolldownOptions: { input, output: { keepNames: true, comments: false, ...output } },
    },
  });
}

for (const folder of ['apps', 'libs', 'shared', 'server', 'code-cache']) {
  rmSync(`dist/${folder}`, { recursive: true, force: true });
}
await bundle(Object.fromEntries(ENTRIES.map((entry) => [entry, `dist/modules/${entry}.js`])), 'shared', {
  chunkFileNames: 'shared/[name]-[hash].js',
});
// For `CodeCache`, which can load only CommonJS, and only with no `import()` in it.
await bundle({ program: 'dist/modules/apps/cli/program.js' }, 'server', {
  format: 'cjs',
  strict: true,
  dynamicImportInCjs: false,
  entryFileNames: 'server/[name].cjs',
  chunkFileNames: 'server/[name]-[hash].cjs',
});
chmodSync('dist/apps/cli/main.js', 0o755);
